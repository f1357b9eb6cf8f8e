find_package(GDAL CONFIG REQUIRED)

waymark_library(waymark_gis LINK waymark_coverage waymark_net GDAL::GDAL)
