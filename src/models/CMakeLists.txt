bifex_add_folder()
bifex_bundle(bundled_models.inc data/models/*.ode NAME_WLE)

# scripts/fuzz.sh turns this on, in a build with clang and sanitizers.
if(BIFEX_FUZZ)
  add_executable(fuzz_model ${PROJECT_SOURCE_DIR}/tests/fuzz/fuzz_model.c)
  target_link_libraries(fuzz_model bifex_core -fsanitize=fuzzer)
  set_target_properties(fuzz_model PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endif()
