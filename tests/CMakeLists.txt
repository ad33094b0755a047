# Every test_*.c is a cmocka program and every test_*.py a pytest file, named for its path.
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

include(${PROJECT_SOURCE_DIR}/cmake/Python.cmake)
bifex_find_python(BIFEX_TEST_PYTHON pytest h5py matplotlib)
if(NOT BIFEX_TEST_PYTHON)
  message(FATAL_ERROR "The tests need a Python with pytest, h5py and matplotlib. "
                      "Run scripts/test.sh, or configure with -DBIFEX_TESTS=OFF.")
endif()

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PUBLIC TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC bifex_core PkgConfig::CMOCKA)

file(GLOB_RECURSE tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.c test_*.py)
if(BIFEX_SANITIZE)
  # These load the library into Python, which is not built with the sanitizers.
  list(FILTER tests EXCLUDE REGEX "^python/")
endif()
foreach(file ${tests})
  string(REGEX REPLACE "/test_|/" "_" name ${file})
  string(REGEX REPLACE "\\.[a-z]+$" "" name ${name})
  if(file MATCHES "\\.c$")
    add_executable(test_${name} ${file})
    target_link_libraries(test_${name} test_support)
    add_test(NAME ${name} COMMAND test_${name})
  else()
    add_test(NAME ${name}_py COMMAND ${BIFEX_TEST_PYTHON} -B -m pytest -q -p no:cacheprovider
                                     ${CMAKE_CURRENT_SOURCE_DIR}/${file})
    set_tests_properties(${name}_py PROPERTIES ENVIRONMENT "BIFEX_BUILD=${PROJECT_BINARY_DIR}")
  endif()
endforeach()
