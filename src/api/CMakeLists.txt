bifex_add_folder()

# The installed library is whatever of bifex_core the public functions need, and exports them alone.
add_library(bifex_shared SHARED call.c model.c result.c run.c)
target_link_libraries(bifex_shared PRIVATE bifex_core)
target_include_directories(bifex_shared INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_options(bifex_shared PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map
                    LINKER:--as-needed)
set_target_properties(bifex_shared PROPERTIES
  OUTPUT_NAME bifex EXPORT_NAME bifex VERSION ${PROJECT_VERSION} SOVERSION 0
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
