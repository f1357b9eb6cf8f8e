# These read the manual, and run no program of ours.
add_test(NAME manual COMMAND /usr/bin/python3 -B -m unittest -v test_pages
         WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
