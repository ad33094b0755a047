# Builds files into the program: generated/OUTPUT lists {"name", text} for each that PATTERN matches.
# NAME_PART is what get_filename_component keeps of a file's name.
function(bifex_bundle output pattern name_part)
  file(GLOB files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${pattern})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  set(bundled "")
  foreach(file ${files})
    get_filename_component(name ${file} ${name_part})
    file(READ ${file} bytes HEX)
    string(REGEX REPLACE "(..)" "'\\\\x\\1'," bytes "${bytes}")
    string(APPEND bundled "{\"${name}\", (const char[]){${bytes}0}},\n")
  endforeach()
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/${output} CONTENT "${bundled}" @ONLY)
endfunction()
