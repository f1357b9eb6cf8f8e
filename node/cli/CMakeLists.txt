waymark_library(waymark_cli
  LINK waymark_gis waymark_config waymark_lost waymark_store waymark_presence
       nlohmann_json::nlohmann_json)
waymark_subdirectories()

add_executable(waymark main.cpp)
target_link_libraries(waymark PRIVATE waymark_commands)
install(TARGETS waymark)

# The man pages and the completion of all three programs come from the declarations behind --help.
set(share "${PROJECT_BINARY_DIR}/share")
add_custom_command(TARGET waymark POST_BUILD VERBATIM
  COMMAND "${CMAKE_COMMAND}" -E rm -rf "${share}/man"
  COMMAND waymark help --man-pages "${share}/man"
  COMMAND waymark help --bash-completion > "${share}/waymark.bash")
install(DIRECTORY "${share}/man/" TYPE MAN)
foreach(program IN ITEMS waymark waymarkd waymark-notifier)  # bash looks for the program's name
  install(FILES "${share}/waymark.bash" RENAME ${program}
          DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions")
endforeach()
