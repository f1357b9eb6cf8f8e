waymark_test(cli_test LINK waymark_commands waymark_answer)
target_sources(cli_test PRIVATE ../gis/files.cpp)
