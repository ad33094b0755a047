cmake_minimum_required(VERSION 3.20)
project(bifex VERSION 0.2.0 LANGUAGES C
        DESCRIPTION "Bifurcation diagrams of ODE and delay models from their text")

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_FLAGS_RELEASE "-O2")

option(BIFEX_WERROR "Treat compiler warnings as errors" OFF)
option(BIFEX_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(BIFEX_TESTS "Build the tests" ON)

add_compile_definitions(_XOPEN_SOURCE=700)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes
                    -Wvla)
# None of these changes a result. The first two let loops become vector instructions, and the last
# keeps results the same on processors that could fuse a multiplication with an addition.
add_compile_options(-fno-math-errno -fno-trapping-math -ffp-contract=off)
# With this analysis, which GCC 11 introduced, GCC 12.2 can delete stores that are read later.
if(CMAKE_C_COMPILER_ID STREQUAL "GNU" AND CMAKE_C_COMPILER_VERSION MATCHES "^1[12]\\.")
  add_compile_options($<$<NOT:$<CONFIG:Debug>>:-fno-ipa-modref>)
endif()
if(BIFEX_WERROR)
  add_compile_options(-Werror)
endif()
if(BIFEX_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
include(cmake/Bundle.cmake)
include(cmake/Linking.cmake)

# Everything below the public interface. Each folder of src/ adds its own files and libraries.
add_library(bifex_core STATIC)
target_include_directories(bifex_core PUBLIC src include ${PROJECT_BINARY_DIR}/generated)
target_compile_definitions(bifex_core PUBLIC BIFEX_VERSION="${PROJECT_VERSION}")
target_link_libraries(bifex_core PUBLIC m)

function(bifex_add_folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
  target_sources(bifex_core PRIVATE ${sources})
endfunction()

# Each folder uses only those before it.
foreach(folder src/base src/models src/ddeeig src/results src/continuation src/simulate src/cycles
               src/proof src/analysis src/verify src/api src/explore src/cli python bench packaging)
  file(GLOB present CONFIGURE_DEPENDS ${folder}/CMakeLists.txt)
  if(present)
    add_subdirectory(${folder})
  endif()
endforeach()

if(BIFEX_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
