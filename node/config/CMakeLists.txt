find_package(tomlplusplus REQUIRED)

waymark_library(waymark_config LINK waymark_net waymark_process)
target_link_libraries(waymark_config PRIVATE tomlplusplus::tomlplusplus)
