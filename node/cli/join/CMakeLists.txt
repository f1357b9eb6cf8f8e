find_package(tomlplusplus REQUIRED)

waymark_library(waymark_join LINK waymark_cli waymark_sync)
target_link_libraries(waymark_join PRIVATE tomlplusplus::tomlplusplus)
# Each of these commands runs once in a node's life.
target_compile_options(waymark_join PRIVATE -O0)
