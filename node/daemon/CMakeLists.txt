waymark_subdirectories()

# What waymark-notifier shares with the node.
add_library(waymark_process STATIC log.cpp options.cpp system.cpp)
target_link_libraries(waymark_process PUBLIC waymark_config
  PRIVATE spdlog::spdlog nlohmann_json::nlohmann_json)

waymark_library(waymark_daemon LINK waymark_admin waymark_store waymark_process)
get_target_property(sources waymark_daemon SOURCES)
list(FILTER sources EXCLUDE REGEX "/(log|options|system)\\.cpp$")
set_target_properties(waymark_daemon PROPERTIES SOURCES "${sources}")
target_link_libraries(waymark_daemon PRIVATE spdlog::spdlog nlohmann_json::nlohmann_json)
set_source_files_properties(daemon.cpp PROPERTIES
  COMPILE_DEFINITIONS "WAYMARK_VERSION=\"${PROJECT_VERSION}\"")

add_executable(waymarkd main.cpp)
target_link_libraries(waymarkd PRIVATE waymark_daemon)
install(TARGETS waymarkd)
