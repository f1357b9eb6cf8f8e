find_package(CLI11 REQUIRED)

waymark_library(waymark_commands LINK waymark_join CLI11::CLI11)
target_compile_definitions(waymark_commands PRIVATE WAYMARK_VERSION="${PROJECT_VERSION}")
# Reading a command line is not worth the minutes that optimising CLI11 takes.
target_compile_options(waymark_commands PRIVATE -O0)
