bifex_add_folder()

# Every data/models/*.ode is built into the program, as bytes.
file(GLOB model_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/data/models/*.ode)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${model_files})
set(bundled "")
foreach(file ${model_files})
  get_filename_component(name ${file} NAME_WLE)
  file(READ ${file} bytes HEX)
  string(REGEX REPLACE "(..)" "'\\\\x\\1'," bytes "${bytes}")
  string(APPEND bundled "{\"${name}\", (const char[]){${bytes}0}},\n")
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/bundled_models.inc CONTENT "${bundled}" @ONLY)

# scripts/fuzz.sh turns this on, in a build with clang and sanitizers.
if(BIFEX_FUZZ)
  add_executable(fuzz_model ${PROJECT_SOURCE_DIR}/tests/fuzz/fuzz_model.c)
  target_link_libraries(fuzz_model bifex_core -fsanitize=fuzzer)
  set_target_properties(fuzz_model PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endif()
