waymark_test(sync_test LINK waymark_sync)

# The simulation spends its time in these.
set_source_files_properties(mesh.cpp simulation_test.cpp PROPERTIES COMPILE_OPTIONS -O1)
