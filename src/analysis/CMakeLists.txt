bifex_add_folder()

# Every src/*/job_NAME.c is an analysis. Help lists those that a newcomer needs first.
file(GLOB files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/*/job_*.c)
list(TRANSFORM files REPLACE ".*/job_([a-z_]+)\\.c$" "\\1" OUTPUT_VARIABLE found)
set(jobs)
foreach(name diagram equilibria roots simulate curves sweep ${found})
  if(name IN_LIST found AND NOT name IN_LIST jobs)
    list(APPEND jobs ${name})
  endif()
endforeach()
list(TRANSFORM jobs REPLACE ".+" "EACH(\\0)")
list(JOIN jobs " " jobs)
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/job_list.h
     CONTENT "#define BX_JOBS(EACH) ${jobs}\n")

# OpenMP says how many cores there are to use, and starts a sweep's threads.
find_package(OpenMP REQUIRED COMPONENTS C)
set_source_files_properties(job.c sweep/crew.c TARGET_DIRECTORY bifex_core
                            PROPERTIES COMPILE_FLAGS "${OpenMP_C_FLAGS}")
list(GET OpenMP_C_LIB_NAMES 0 runtime)
get_filename_component(runtime_folder "${OpenMP_${runtime}_LIBRARY}" DIRECTORY)
bifex_link_library(SHARED ${OpenMP_C_LIBRARIES} ARCHIVES ${runtime} HINTS ${runtime_folder})
