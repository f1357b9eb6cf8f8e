find_package(benchmark QUIET)
if(benchmark_FOUND)
  add_executable(point_lookup EXCLUDE_FROM_ALL point_lookup.cpp)
  set_target_properties(point_lookup PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/testbin")
  target_link_libraries(point_lookup PRIVATE
    waymark_coverage benchmark::benchmark nlohmann_json::nlohmann_json)
endif()

add_executable(replay EXCLUDE_FROM_ALL replay.cpp)
set_target_properties(replay PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/testbin")
target_link_libraries(replay PRIVATE OpenSSL::SSL PkgConfig::NGHTTP2 fmt::fmt)
