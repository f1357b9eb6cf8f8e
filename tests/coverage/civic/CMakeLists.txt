waymark_test(civic_test LINK waymark_coverage)

add_executable(address_bench EXCLUDE_FROM_ALL bench/main.cpp)
target_link_libraries(address_bench PRIVATE waymark_coverage)
set_target_properties(address_bench PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/testbin")
