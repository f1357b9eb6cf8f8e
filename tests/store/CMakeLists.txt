waymark_test(store_test LINK waymark_store PkgConfig::ROCKSDB)
