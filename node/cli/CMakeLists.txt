waymark_library(waymark_cli
  LINK waymark_gis waymark_config waymark_lost waymark_store waymark_presence
       nlohmann_json::nlohmann_json)
waymark_subdirectories()

add_executable(waymark main.cpp)
target_link_libraries(waymark PRIVATE waymark_commands)
install(TARGETS waymark)
