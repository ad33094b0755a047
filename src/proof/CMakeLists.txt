file(GLOB sources CONFIGURE_DEPENDS *.c)
target_sources(bifex_core PRIVATE ${sources})

# Arb is a library of its own up to FLINT 2, and a part of FLINT from version 3.
find_path(BIFEX_ARB_INCLUDE arb.h PATH_SUFFIXES flint REQUIRED)
find_library(BIFEX_ARB NAMES flint-arb arb flint REQUIRED)
find_library(BIFEX_FLINT flint REQUIRED)
find_library(BIFEX_GMP gmp REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS arb/*.c)
bifex_add_module(arb SOURCES ${sources} LIBRARIES ${BIFEX_ARB} ${BIFEX_FLINT} ${BIFEX_GMP} m)
target_include_directories(bifex_arb PRIVATE ..)
target_include_directories(bifex_arb SYSTEM PRIVATE ${BIFEX_ARB_INCLUDE})
add_dependencies(bifex_core bifex_arb)

# The test programs look for the module beside themselves.
if(BIFEX_TESTS)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  file(CREATE_LINK ../bifex-arb.so ${PROJECT_BINARY_DIR}/tests/bifex-arb.so SYMBOLIC)
endif()
