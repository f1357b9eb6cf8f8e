waymark_test(resolve_test LINK waymark_resolve)
