bifex_add_folder()

# Unrolls the loops whose lengths are constant, and no others, which a pragma cannot say.
if(CMAKE_C_COMPILER_ID STREQUAL "GNU" AND NOT BIFEX_SANITIZE
   AND NOT CMAKE_BUILD_TYPE STREQUAL "Debug")
  set_source_files_properties(march.c ring.c TARGET_DIRECTORY bifex_core PROPERTIES COMPILE_OPTIONS
                              "-fpeel-loops;--param=max-completely-peeled-insns=1000")
endif()
