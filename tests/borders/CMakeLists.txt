waymark_test(borders_test LINK waymark_resolve waymark_sync)
target_sources(borders_test PRIVATE ../sync/mesh.cpp ../sync/mismatched_forest.cpp)
