pkg_check_modules(NGHTTP2 REQUIRED IMPORTED_TARGET GLOBAL libnghttp2)
pkg_check_modules(CARES REQUIRED IMPORTED_TARGET GLOBAL libcares)
find_package(ZLIB REQUIRED)

waymark_library(waymark_net
  LINK waymark_coverage OpenSSL::SSL PkgConfig::NGHTTP2 PkgConfig::CARES Threads::Threads resolv
    ZLIB::ZLIB)
