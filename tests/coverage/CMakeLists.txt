waymark_test(coverage_test LINK waymark_coverage)
waymark_subdirectories()
