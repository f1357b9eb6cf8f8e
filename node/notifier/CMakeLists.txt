find_package(tomlplusplus REQUIRED)
pkg_check_modules(SOFIA REQUIRED IMPORTED_TARGET sofia-sip-ua)

waymark_library(waymark_notifier LINK waymark_presence waymark_config PkgConfig::SOFIA)
target_link_libraries(waymark_notifier PRIVATE tomlplusplus::tomlplusplus OpenSSL::SSL)
target_link_options(waymark_notifier INTERFACE  # see tls_sessions.cpp
  LINKER:--export-dynamic-symbol=tls_init_secondary,--export-dynamic-symbol=tls_free
  LINKER:--export-dynamic-symbol=tls_read,--export-dynamic-symbol=tport_recv_iovec)

add_executable(waymark-notifier main.cpp)
target_compile_definitions(waymark-notifier PRIVATE WAYMARK_VERSION="${PROJECT_VERSION}")
target_link_libraries(waymark-notifier PRIVATE waymark_notifier)
install(TARGETS waymark-notifier)
