# A project of its own, built against an installed bifex.
cmake_minimum_required(VERSION 3.20)
project(hopf C)
find_package(bifex 0.1 REQUIRED)
add_executable(hopf hopf.c)
target_link_libraries(hopf bifex::bifex)
