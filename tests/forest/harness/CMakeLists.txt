waymark_library(waymark_forest LINK waymark_net GTest::gmock nlohmann_json::nlohmann_json)
target_compile_options(waymark_forest PRIVATE ${WAYMARK_TEST_OPTIONS})
add_dependencies(waymark_forest waymarkd waymark)
