set(WAYMARK_LEAFLET_DIR "/usr/share/javascript/leaflet" CACHE PATH "Where Leaflet's files are")

# The web page is part of the program: NAME=FILE for each file that it serves.
file(GLOB_RECURSE page CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/web" web/*)
file(GLOB images RELATIVE "${WAYMARK_LEAFLET_DIR}" "${WAYMARK_LEAFLET_DIR}/images/*.png")
set(assets "leaflet.js=${WAYMARK_LEAFLET_DIR}/leaflet.min.js")
foreach(name IN ITEMS leaflet.css ${images})
  list(APPEND assets "${name}=${WAYMARK_LEAFLET_DIR}/${name}")
endforeach()
foreach(name IN LISTS page)
  list(APPEND assets "${name}=${CMAKE_CURRENT_SOURCE_DIR}/web/${name}")
endforeach()
list(TRANSFORM assets REPLACE "^[^=]+=(.+)$" "\\1" OUTPUT_VARIABLE files)

add_custom_command(OUTPUT assets.cpp
  COMMAND "${CMAKE_COMMAND}" "-DASSETS=${assets}" -DOUTPUT=assets.cpp
          -P "${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake"
  DEPENDS embed.cmake ${files}
  VERBATIM)
add_library(waymark_assets STATIC assets.cpp)
target_include_directories(waymark_assets PRIVATE "${PROJECT_SOURCE_DIR}")

waymark_library(waymark_admin LINK waymark_assets waymark_config waymark_sync waymark_resolve)
target_link_libraries(waymark_admin PRIVATE nlohmann_json::nlohmann_json)
