# Loading shared libraries can take longer than a whole small analysis. These keep them few.

# Otherwise CMake pads the search path of what it builds with an empty entry, to be filled in when
# it is installed, and that entry makes the loader look in the current folder.
set(CMAKE_BUILD_WITH_INSTALL_RPATH ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

# bifex_link_library(SHARED library... ARCHIVES name...)
# Links bifex_core to a library. Programs get the archives libNAME.a, in the order given, if all are
# there. Otherwise, and always for shared libraries, the SHARED targets or paths are linked.
option(BIFEX_ARCHIVES "Link programs to static archives, so that they start sooner" ON)
function(bifex_link_library)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" "" "SHARED;ARCHIVES;HINTS")
  set(archives)
  foreach(name ${arg_ARCHIVES})
    find_library(BIFEX_STATIC_${name} NAMES lib${name}.a HINTS ${arg_HINTS})
    list(APPEND archives ${BIFEX_STATIC_${name}})
  endforeach()
  if(NOT BIFEX_ARCHIVES OR "${archives}" MATCHES "-NOTFOUND")
    target_link_libraries(bifex_core PUBLIC ${arg_SHARED})
    return()
  endif()
  set(in_program "$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>")
  foreach(archive ${archives} -lm)
    target_link_libraries(bifex_core PUBLIC "$<${in_program}:${archive}>")
  endforeach()
  foreach(library ${arg_SHARED})
    target_link_libraries(bifex_core PUBLIC "$<$<NOT:${in_program}>:${library}>")
  endforeach()
endfunction()

# bifex_add_module(name SOURCES file... LIBRARIES library...)
# For code whose libraries have no archives and serve one command: builds bifex-NAME.so, which
# bx_module_find (src/base/module.h) loads when it is needed. LIBRARIES may name bifex_core, of
# which the module then holds its own copy of what it calls, or bifex_shared.
set(BIFEX_MODULE_DIR ${CMAKE_INSTALL_LIBDIR}/bifex)
function(bifex_add_module name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_library(bifex_${name} MODULE ${arg_SOURCES})
  target_link_libraries(bifex_${name} PRIVATE ${arg_LIBRARIES})
  target_link_options(bifex_${name} PRIVATE LINKER:--as-needed LINKER:--exclude-libs,ALL)
  set_target_properties(bifex_${name} PROPERTIES
    PREFIX "" OUTPUT_NAME bifex-${name} LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
    INSTALL_RPATH "$ORIGIN;$ORIGIN/..")
  install(TARGETS bifex_${name} LIBRARY DESTINATION ${BIFEX_MODULE_DIR})
endfunction()

file(RELATIVE_PATH from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/bifex)
set_source_files_properties(src/base/module.c PROPERTIES
                            COMPILE_DEFINITIONS BX_MODULES_FROM_PROGRAM="${from_program}")
