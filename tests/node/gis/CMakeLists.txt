find_package(nlohmann_json REQUIRED)

waymark_test(gis_test LINK waymark_gis nlohmann_json::nlohmann_json)
