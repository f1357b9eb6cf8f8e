# Under sanitizers only geometry needs optimising to be quick enough, and the rest builds sooner.
add_compile_options($<$<CONFIG:Checked>:-O0>)
waymark_subdirectories()
