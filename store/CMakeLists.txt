pkg_check_modules(ROCKSDB REQUIRED IMPORTED_TARGET GLOBAL rocksdb)

waymark_library(waymark_store LINK waymark_coverage Threads::Threads)
target_link_libraries(waymark_store PRIVATE PkgConfig::ROCKSDB)
