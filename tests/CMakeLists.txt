# Every test_*.c is a cmocka program and every test_*.py a pytest file, named for its path.
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PUBLIC TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC bifex_core PkgConfig::CMOCKA)

file(GLOB_RECURSE tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.c test_*.py)
foreach(file ${tests})
  string(REGEX REPLACE "/test_|/" "_" name ${file})
  string(REGEX REPLACE "\\.[a-z]+$" "" name ${name})
  if(file MATCHES "\\.c$")
    add_executable(test_${name} ${file})
    target_link_libraries(test_${name} test_support)
    add_test(NAME ${name} COMMAND test_${name})
  else()
    add_test(NAME ${name}_py COMMAND /usr/bin/python3 -B -m pytest -q -p no:cacheprovider
                                     ${CMAKE_CURRENT_SOURCE_DIR}/${file})
    set_tests_properties(${name}_py PROPERTIES ENVIRONMENT "BIFEX_BUILD=${PROJECT_BINARY_DIR}")
  endif()
endforeach()
