# What `cmake --install` adds to the programs, which their own folders install.
set(packaging "${CMAKE_CURRENT_LIST_DIR}")

# systemd looks below lib/, whatever the platform calls its folder of libraries.
install(FILES "${packaging}/waymarkd.service" "${packaging}/waymark-notifier.service"
        DESTINATION lib/systemd/system)
install(FILES "${packaging}/sysusers.conf" DESTINATION lib/sysusers.d RENAME waymark.conf)

# Never into /etc, where a second installation would overwrite the operator's own.
install(FILES "${packaging}/waymark.toml" "${packaging}/notifier.toml"
        DESTINATION "${CMAKE_INSTALL_DATADIR}/waymark")

install(DIRECTORY "${PROJECT_SOURCE_DIR}/docs/" DESTINATION "${CMAKE_INSTALL_DOCDIR}/docs")
install(FILES "${PROJECT_SOURCE_DIR}/README.md" DESTINATION "${CMAKE_INSTALL_DOCDIR}" OPTIONAL)
install(FILES "${packaging}/copyright" DESTINATION "${CMAKE_INSTALL_DOCDIR}")

# The licences of the code that is compiled into the programs, as Debian ships them.
foreach(package IN ITEMS libjs-leaflet libboost${Boost_VERSION_MAJOR}.${Boost_VERSION_MINOR}-dev
                         libcli11-dev libexpected-dev librapidxml-dev nlohmann-json3-dev)
  set(licence "/usr/share/doc/${package}/copyright")
  if(EXISTS "${licence}")
    file(REAL_PATH "${licence}" licence)
    install(FILES "${licence}" DESTINATION "${CMAKE_INSTALL_DOCDIR}/licences" RENAME ${package})
  endif()
endforeach()
