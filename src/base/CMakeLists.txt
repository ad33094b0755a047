bifex_add_folder()

# Programs take archives where there are any, and so start sooner. Debian's archives of KLU and of
# the Fortran run time cannot go into a shared library.
set(in_program "$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>")

find_path(BIFEX_KLU_INCLUDE klu.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(BIFEX_KLU klu REQUIRED)
find_library(BIFEX_BTF btf REQUIRED)
target_link_libraries(bifex_core PUBLIC "$<$<NOT:${in_program}>:${BIFEX_KLU};${BIFEX_BTF}>")
foreach(name klu btf amd colamd suitesparseconfig)
  find_library(BIFEX_ARCHIVE_${name} NAMES lib${name}.a ${name} REQUIRED)
  target_link_libraries(bifex_core PUBLIC "$<${in_program}:${BIFEX_ARCHIVE_${name}}>")
endforeach()

# The reference LAPACK and BLAS keep no state and start no threads, whichever implementation the
# system has made its default. Debian keeps them in folders that lapack-netlib.pc leads to.
pkg_get_variable(netlib_folder lapack-netlib libdir)
find_library(BIFEX_LAPACK NAMES liblapack.a PATHS ${netlib_folder}/lapack NO_DEFAULT_PATH)
find_library(BIFEX_BLAS NAMES libblas.a PATHS ${netlib_folder}/blas NO_DEFAULT_PATH)
find_path(BIFEX_LAPACKE_INCLUDE lapacke.h REQUIRED)
if(BIFEX_LAPACK AND BIFEX_BLAS)
  find_library(BIFEX_LAPACKE NAMES liblapacke.a lapacke REQUIRED)
  target_link_libraries(bifex_core PUBLIC ${BIFEX_LAPACKE} ${BIFEX_LAPACK} ${BIFEX_BLAS}
                        "$<IF:${in_program},-l:libgfortran.a,-lgfortran>")
  execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=libquadmath.a
                  OUTPUT_VARIABLE quadmath OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(IS_ABSOLUTE "${quadmath}") # not every processor has or needs it
    target_link_libraries(bifex_core PUBLIC "$<${in_program}:${quadmath}>")
  endif()
  target_link_libraries(bifex_core PUBLIC -lm)
  # A LAPACK that the calling process has loaded must not take the place of this one.
  target_link_options(bifex_core INTERFACE "LINKER:--exclude-libs,liblapacke.a:liblapack.a:libblas.a")
else()
  message(WARNING "No reference LAPACK archives: using the system's LAPACK. It must be safe to "
                  "call from several threads, and set to start none (OPENBLAS_NUM_THREADS=1).")
  find_library(BIFEX_LAPACKE NAMES lapacke REQUIRED)
  find_package(LAPACK REQUIRED)
  target_link_libraries(bifex_core PUBLIC ${BIFEX_LAPACKE} LAPACK::LAPACK)
endif()

target_include_directories(bifex_core SYSTEM PRIVATE ${BIFEX_LAPACKE_INCLUDE} ${BIFEX_KLU_INCLUDE})
