# All but main, which the writer of the manual replaces with its own.
file(GLOB sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/main\\.c$")
add_library(bifex_commands STATIC ${sources})
target_link_libraries(bifex_commands PUBLIC bifex_core)

add_executable(bifex main.c)
target_link_libraries(bifex PRIVATE bifex_commands)
target_link_options(bifex PRIVATE LINKER:--as-needed)
set_target_properties(bifex PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
