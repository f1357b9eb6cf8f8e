waymark_test(geo_test LINK waymark_coverage)
