find_package(CURL 7.85 REQUIRED)
find_package(GDAL CONFIG REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(ZLIB REQUIRED)

waymark_library(waymark_gis LINK waymark_coverage waymark_net waymark_process GDAL::GDAL)
target_link_libraries(waymark_gis
  PRIVATE CURL::libcurl nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus ZLIB::ZLIB)
