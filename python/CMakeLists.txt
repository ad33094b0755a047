# The program finds the package relative to itself, so that an installed tree can be moved.
include(${PROJECT_SOURCE_DIR}/cmake/Python.cmake)
bifex_find_python(BIFEX_PYTHON h5py matplotlib)
set(preferred_python "")
if(BIFEX_PYTHON)
  set(preferred_python "${BIFEX_PYTHON}")
endif()

set(destination ${CMAKE_INSTALL_DATADIR}/bifex/python)
file(RELATIVE_PATH from_program ${CMAKE_INSTALL_FULL_BINDIR}
     ${CMAKE_INSTALL_FULL_DATADIR}/bifex/python)
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/python_paths.h CONTENT [[
#define BX_PREFERRED_PYTHON "@preferred_python@"
#define BX_INSTALLED_PACKAGE "@from_program@"
]] @ONLY)

foreach(name bifex bifex_plot.py)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${name} ${CMAKE_CURRENT_BINARY_DIR}/${name} SYMBOLIC)
endforeach()
install(DIRECTORY bifex DESTINATION ${destination}
        FILES_MATCHING PATTERN *.py PATTERN py.typed PATTERN __pycache__ EXCLUDE)
install(FILES bifex_plot.py DESTINATION ${destination})

# The package looks for the library beside itself.
file(CREATE_LINK ../libbifex.so ${CMAKE_CURRENT_BINARY_DIR}/libbifex.so SYMBOLIC)
if(TARGET bifex_shared)
  get_target_property(soversion bifex_shared SOVERSION)
  file(RELATIVE_PATH to_library ${CMAKE_INSTALL_FULL_DATADIR}/bifex/python
       ${CMAKE_INSTALL_FULL_LIBDIR}/libbifex.so.${soversion})
  file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/installed)
  file(CREATE_LINK ${to_library} ${CMAKE_CURRENT_BINARY_DIR}/installed/libbifex.so SYMBOLIC)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/installed/libbifex.so DESTINATION ${destination})
endif()
