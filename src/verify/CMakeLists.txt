bifex_add_folder()

# Every data/claims/*.claims is built into the program, as bytes.
file(GLOB claim_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/data/claims/*.claims)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${claim_files})
set(bundled "")
foreach(file ${claim_files})
  get_filename_component(name ${file} NAME)
  file(READ ${file} bytes HEX)
  string(REGEX REPLACE "(..)" "'\\\\x\\1'," bytes "${bytes}")
  string(APPEND bundled "{\"${name}\", (const char[]){${bytes}0}},\n")
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/bundled_claims.inc CONTENT "${bundled}" @ONLY)
