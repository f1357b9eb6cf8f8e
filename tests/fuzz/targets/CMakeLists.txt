find_package(LibXml2 REQUIRED)
find_package(nlohmann_json REQUIRED)

waymark_library(waymark_fuzz_targets
  LINK waymark_resolve waymark_sync waymark_presence waymark_gis waymark_events waymark_admin
       waymark_join LibXml2::LibXml2 nlohmann_json::nlohmann_json)
target_sources(waymark_fuzz_targets PRIVATE
  ../../node/resolve/scripted_network.cpp ../../sync/mesh.cpp)

if(CMAKE_CXX_FLAGS MATCHES "-fsanitize=fuzzer-no-link")
  add_executable(fuzzer main.cpp)
  target_link_libraries(fuzzer PRIVATE waymark_fuzz_targets -fsanitize=fuzzer)
else()
  target_compile_options(waymark_fuzz_targets PRIVATE ${WAYMARK_TEST_OPTIONS})
endif()
