waymark_subdirectories()
