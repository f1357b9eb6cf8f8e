waymark_library(waymark_process LINK waymark_coverage)
target_link_libraries(waymark_process PRIVATE spdlog::spdlog nlohmann_json::nlohmann_json)
