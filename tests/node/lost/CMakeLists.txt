waymark_test(lost_test LINK waymark_lost)
