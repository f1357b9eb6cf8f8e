# Each test_*.py runs the built programs as processes, under Debian's Python and its packages.
file(GLOB suites CONFIGURE_DEPENDS test_*.py)
foreach(suite IN LISTS suites)
  cmake_path(GET suite STEM stem)
  string(REPLACE "test_" "faults_" name "${stem}")
  add_test(NAME ${name} COMMAND /usr/bin/python3 -B -m unittest -v ${stem}
           WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
  set_tests_properties(${name} PROPERTIES TIMEOUT 900 ENVIRONMENT
    "WAYMARK_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY};WAYMARK_SANITIZE=${WAYMARK_SANITIZE}")
endforeach()
