find_package(yaml-cpp REQUIRED)

waymark_subdirectories()
waymark_test(forest_test LINK waymark_forest waymark_admin yaml-cpp)
