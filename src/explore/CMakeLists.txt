# The explorer is a module: libmicrohttpd brings GnuTLS, whose loading would slow every command.
pkg_check_modules(MICROHTTPD IMPORTED_TARGET libmicrohttpd>=0.9.74)
find_program(BIFEX_ESBUILD esbuild)
find_file(BIFEX_D3 d3.min.js PATH_SUFFIXES share/nodejs/d3/dist lib/node_modules/d3/dist
          DOC "The bundle of D3, version 5 or later")
if(NOT MICROHTTPD_FOUND OR NOT BIFEX_ESBUILD OR NOT BIFEX_D3)
  message(WARNING "`bifex explore` and HTML pages are left out. They need libmicrohttpd, esbuild "
                  "and D3; on Debian, libmicrohttpd-dev, esbuild and node-d3.")
  return()
endif()
# Its licence asks to go with every copy, and so with every page.
find_file(BIFEX_D3_LICENCE NAMES share/doc/node-d3/copyright lib/node_modules/d3/LICENSE)

file(GLOB_RECURSE page_sources CONFIGURE_DEPENDS page/*)
add_custom_command(OUTPUT page_bytes.c DEPENDS embed.cmake ${page_sources} ${BIFEX_D3}
                   COMMAND ${CMAKE_COMMAND} -DESBUILD=${BIFEX_ESBUILD} -DD3=${BIFEX_D3}
                           -DD3_LICENCE=${BIFEX_D3_LICENCE}
                           -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake)

# It does not link the engine: the program that loads it supplies the public interface.
file(GLOB sources CONFIGURE_DEPENDS *.c)
bifex_add_module(explore
  SOURCES ${sources} page_bytes.c ../base/memory.c ../base/status.c ../base/text.c
  LIBRARIES PkgConfig::MICROHTTPD)
target_include_directories(bifex_explore PRIVATE .. ${PROJECT_SOURCE_DIR}/include)
