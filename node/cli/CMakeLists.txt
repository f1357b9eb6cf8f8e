find_package(CLI11 REQUIRED)

waymark_library(waymark_cli
  LINK waymark_gis waymark_config waymark_lost waymark_store waymark_presence
       nlohmann_json::nlohmann_json CLI11::CLI11)
set_source_files_properties(command_line.cpp
  PROPERTIES COMPILE_DEFINITIONS WAYMARK_VERSION="${PROJECT_VERSION}" COMPILE_OPTIONS -O0)

add_executable(waymark main.cpp)
target_link_libraries(waymark PRIVATE waymark_cli)
install(TARGETS waymark)
