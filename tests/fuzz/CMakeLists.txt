waymark_subdirectories()
waymark_test(fuzz_test LINK waymark_fuzz_targets)
