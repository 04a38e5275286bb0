include(GNUInstallDirs)

set(programs n3pc n3pc-server n3pc-client)
install(TARGETS ${programs})
install(FILES proto/n3pc.proto DESTINATION ${CMAKE_INSTALL_DATADIR}/n3pc)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)

foreach(program ${programs})
    install(FILES deploy/completion.bash RENAME ${program}
            DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endforeach()

# systemd looks in lib, whatever the architecture's own library folder is.
install(FILES deploy/systemd/n3pc-server.service deploy/systemd/n3pc-client.service
        DESTINATION lib/systemd/system)
install(FILES deploy/systemd/sysusers.conf RENAME n3pc.conf DESTINATION lib/sysusers.d)
install(FILES deploy/systemd/server.ini deploy/systemd/client.ini
              deploy/systemd/standing-server.ini deploy/systemd/standing-client.ini
              deploy/systemd/low-port.conf
        DESTINATION ${CMAKE_INSTALL_DATADIR}/n3pc/examples)

# The programs write their own pages, so a cross build has none.
if(NOT CMAKE_CROSSCOMPILING)
    set(pages ${PROJECT_BINARY_DIR}/man1)
    add_custom_command(
        OUTPUT ${pages}/n3pc.1.gz
        COMMAND ${CMAKE_COMMAND} -DBIN=$<TARGET_FILE_DIR:n3pc> -DPAGES=${pages}
                -P ${CMAKE_CURRENT_LIST_DIR}/Manuals.cmake
        DEPENDS ${programs} ${CMAKE_CURRENT_LIST_DIR}/Manuals.cmake
        COMMENT "Writing the manual pages")
    add_custom_target(manuals ALL DEPENDS ${pages}/n3pc.1.gz)
    install(DIRECTORY ${pages} TYPE MAN)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The n3pc project" CACHE STRING "The package's maintainer")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Each site runs n3pc-client beside its own data. n3pc-server coordinates them
over TCP and gets the regression that the pooled data would give.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# These are loaded only when they are needed, so no program links to them.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libarchive13, libmicrohttpd12")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/deploy/debian/postinst)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
