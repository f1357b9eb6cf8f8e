pkg_check_modules(XMLSEC REQUIRED IMPORTED_TARGET GLOBAL xmlsec1-openssl)

waymark_library(waymark_sync LINK waymark_store waymark_coverage)
target_link_libraries(waymark_sync PRIVATE PkgConfig::XMLSEC OpenSSL::Crypto)
