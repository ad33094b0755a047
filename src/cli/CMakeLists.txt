# All but main, which the writer of the manual replaces with its own.
file(GLOB sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/main\\.c$")
add_library(bifex_commands STATIC ${sources})
target_link_libraries(bifex_commands PUBLIC bifex_core)

add_executable(bifex main.c)
target_link_libraries(bifex PRIVATE bifex_commands)
# The explorer's module calls the public interface in the program that loads it.
target_link_options(bifex PRIVATE LINKER:--as-needed LINKER:--export-dynamic-symbol=bifex_*)
if(TARGET bifex_explore)
  add_dependencies(bifex bifex_explore)
endif()
set_target_properties(bifex PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(BIFEX_ARCHIVES AND NOT BIFEX_SANITIZE)
  target_link_options(bifex PRIVATE -static-libgcc)
endif()
