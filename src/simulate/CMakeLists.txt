bifex_add_folder()

# SUNDIALS' own package file wants every library of the suite, so the two that we use are found
# directly. Version 7 moved the common part into sundials_core.
find_path(BIFEX_CVODE_INCLUDE cvode/cvode.h REQUIRED)
find_library(BIFEX_CVODE sundials_cvode REQUIRED)
find_library(BIFEX_SUNDIALS_CORE sundials_core)
target_include_directories(bifex_core SYSTEM PRIVATE ${BIFEX_CVODE_INCLUDE})
if(NOT BIFEX_SUNDIALS_CORE)
  bifex_link_library(SHARED ${BIFEX_CVODE} ARCHIVES sundials_cvode)
else()
  bifex_link_library(SHARED ${BIFEX_CVODE} ${BIFEX_SUNDIALS_CORE}
                     ARCHIVES sundials_cvode sundials_core)
  # The headers of a version 7 that was built with MPI include mpi.h, though we call none of it.
  file(STRINGS ${BIFEX_CVODE_INCLUDE}/sundials/sundials_config.h with_mpi
       REGEX "define SUNDIALS_MPI_ENABLED 1")
  if(with_mpi)
    find_package(MPI REQUIRED COMPONENTS C)
    target_link_libraries(bifex_core PUBLIC ${MPI_C_LIBRARIES})
    target_include_directories(bifex_core SYSTEM PRIVATE ${MPI_C_INCLUDE_DIRS})
  endif()
endif()
