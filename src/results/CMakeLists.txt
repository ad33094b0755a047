bifex_add_folder()

find_package(Threads REQUIRED)
target_link_libraries(bifex_core PUBLIC Threads::Threads ${CMAKE_DL_LIBS})

pkg_check_modules(JANSSON REQUIRED jansson)
target_include_directories(bifex_core SYSTEM PUBLIC ${JANSSON_INCLUDE_DIRS})
bifex_link_library(SHARED ${JANSSON_LINK_LIBRARIES} ARCHIVES jansson HINTS ${JANSSON_LIBRARY_DIRS})

# On Debian "hdf5" may be the build for MPI, so the serial one is asked for by name.
pkg_check_modules(HDF5_SERIAL QUIET hdf5-serial)
if(HDF5_SERIAL_FOUND)
  target_include_directories(bifex_core SYSTEM PUBLIC ${HDF5_SERIAL_INCLUDE_DIRS})
  # The shared HDF5 loads some forty libraries for its S3 driver. Nothing here calls that driver,
  # so the linker leaves it in the archive, and only the built-in filters need libraries.
  find_library(BIFEX_HDF5_HL hdf5_hl HINTS ${HDF5_SERIAL_LIBRARY_DIRS} REQUIRED) # dimension scales
  bifex_link_library(SHARED ${BIFEX_HDF5_HL} ${HDF5_SERIAL_LINK_LIBRARIES}
                     ARCHIVES hdf5_serial_hl hdf5_serial sz aec z HINTS ${HDF5_SERIAL_LIBRARY_DIRS})
else()
  find_package(HDF5 1.10.2 REQUIRED COMPONENTS C HL)
  target_include_directories(bifex_core SYSTEM PUBLIC ${HDF5_C_INCLUDE_DIRS})
  target_link_libraries(bifex_core PUBLIC ${HDF5_HL_LIBRARIES} ${HDF5_C_LIBRARIES})
endif()
