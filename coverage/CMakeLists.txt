pkg_check_modules(GEOS REQUIRED IMPORTED_TARGET GLOBAL geos)
pkg_check_modules(UTF8PROC REQUIRED IMPORTED_TARGET GLOBAL libutf8proc)

waymark_library(waymark_coverage RECURSE
  LINK fmt::fmt tl::expected Boost::headers OpenSSL::Crypto PkgConfig::GEOS PkgConfig::UTF8PROC)
