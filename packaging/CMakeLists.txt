# Installation. Every path within an installed tree is relative, so that the tree can be moved.
include(CMakePackageConfigHelpers)

install(TARGETS bifex RUNTIME)
install(TARGETS bifex_shared EXPORT bifex LIBRARY)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/bifex TYPE INCLUDE)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ ${PROJECT_SOURCE_DIR}/examples TYPE DOC)

set(cmake_folder ${CMAKE_INSTALL_LIBDIR}/cmake/bifex)
install(EXPORT bifex NAMESPACE bifex:: FILE bifex-config.cmake DESTINATION ${cmake_folder})
write_basic_package_version_file(bifex-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/bifex-config-version.cmake DESTINATION ${cmake_folder})

file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(bifex.pc.in bifex.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/bifex.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# The manual page, the completion and the reference in docs/commands.md are written from the
# program's own tables of commands.
add_executable(bifex-manual manual.c)
target_link_libraries(bifex-manual PRIVATE bifex_commands)
add_custom_command(OUTPUT bifex.1 bifex.bash DEPENDS bifex-manual completion.bash
                   COMMAND bifex-manual man > bifex.1
                   COMMAND bifex-manual bash > bifex.bash
                   COMMAND ${CMAKE_COMMAND} -E cat ${CMAKE_CURRENT_SOURCE_DIR}/completion.bash
                           >> bifex.bash)
add_custom_target(manual ALL DEPENDS bifex.1 bifex.bash)
add_custom_target(update-docs COMMAND bifex-manual markdown > ${PROJECT_SOURCE_DIR}/docs/commands.md)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/bifex.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/bifex.bash RENAME bifex
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

# `cpack` in the build folder makes a Debian package. dpkg-shlibdeps finds the libraries it needs.
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The bifex developers" CACHE STRING "Maintainer of the Debian package")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Finds equilibria, cycles and their bifurcations from a model's text, with no
starting point or step size. Holds the program, the C library and the figures.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "python3, python3-h5py, python3-matplotlib, python3-numpy")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS bash-completion)
include(CPack)
