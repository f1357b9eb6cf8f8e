waymark_library(waymark_daemon LINK waymark_admin waymark_events waymark_store waymark_process)
target_link_libraries(waymark_daemon PRIVATE spdlog::spdlog nlohmann_json::nlohmann_json)
set_source_files_properties(daemon.cpp PROPERTIES
  COMPILE_DEFINITIONS "WAYMARK_VERSION=\"${PROJECT_VERSION}\"")

add_executable(waymarkd main.cpp)
target_link_libraries(waymarkd PRIVATE waymark_daemon)
install(TARGETS waymarkd)
