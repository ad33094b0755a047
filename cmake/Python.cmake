# bifex_find_python(VARIABLE MODULE...) sets the cache variable to a Python 3.9 or later that has
# the modules, or to VARIABLE-NOTFOUND. The first python3 on PATH is often one without them.
include_guard(GLOBAL)

function(bifex_find_python variable)
  if(${variable})
    return()
  endif()
  set(probe "import importlib.util as u, sys
sys.exit(sys.version_info < (3, 9) or not all(map(u.find_spec, sys.argv[1:])))")
  cmake_path(CONVERT "$ENV{PATH}" TO_CMAKE_PATH_LIST folders)
  list(TRANSFORM CMAKE_SYSTEM_PREFIX_PATH APPEND /bin OUTPUT_VARIABLE system_folders)
  set(found ${variable}-NOTFOUND)
  foreach(folder IN LISTS folders system_folders)
    if(IS_ABSOLUTE "${folder}" AND EXISTS "${folder}/python3")
      execute_process(COMMAND "${folder}/python3" -c "${probe}" ${ARGN}
                      RESULT_VARIABLE lacking OUTPUT_QUIET ERROR_QUIET)
      if(lacking EQUAL 0)
        set(found "${folder}/python3")
        break()
      endif()
    endif()
  endforeach()
  list(JOIN ARGN ", " modules)
  set(${variable} "${found}" CACHE FILEPATH "A Python that has ${modules}" FORCE)
  message(STATUS "Python with ${modules}: ${found}")
endfunction()
