# Each test_*.py runs the built programs as an operator would.
foreach(name IN ITEMS joining tutorial)
  add_test(NAME ${name} COMMAND /usr/bin/python3 -B -m unittest -v test_${name}
           WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
  set_tests_properties(${name} PROPERTIES TIMEOUT 900
    ENVIRONMENT "WAYMARK_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
endforeach()
