cmake_minimum_required(VERSION 3.25)
project(waymark VERSION 0.2.0 LANGUAGES CXX DESCRIPTION "Federated LoST mapping node")

option(WAYMARK_WERROR "Treat warnings as errors, as the project's own scripts do" OFF)
option(WAYMARK_TESTS "Build the tests" ON)
set(WAYMARK_PROFILE "" CACHE STRING "generate, then use: see scripts/build-profiled")
set(WAYMARK_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
# Assertions stay on: a node that stops is better than one that misroutes. Boost's are too dear.
add_compile_definitions($<$<NOT:$<CONFIG:Checked>>:BOOST_DISABLE_ASSERTS>)
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
set(CMAKE_CXX_FLAGS_CHECKED "-O1 -g1 -D_GLIBCXX_ASSERTIONS")  # for sanitizers

# Designated initialisers that leave members at their defaults are the house style.
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers -fstack-protector-strong)
if(WAYMARK_WERROR)
  add_compile_options(-Werror)
endif()
add_compile_options("-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=")  # assertions name no build path
add_link_options(-Wl,--as-needed -Wl,-z,relro,-z,now)
if(WAYMARK_SANITIZE)
  add_compile_options(-fsanitize=${WAYMARK_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${WAYMARK_SANITIZE})
  # This check opens a pipe, so it reports sound objects in the tests that use up all descriptors.
  add_compile_options(-fno-sanitize=vptr)
endif()

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)
find_package(tl-expected REQUIRED)
find_package(nlohmann_json REQUIRED)

# With CMAKE_UNITY_BUILD each folder is one translation unit. Most of a file's build and lint time
# goes on library headers, so this makes a cold build several times quicker.
function(waymark_unity target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS ARGN)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP "${group}")
  endforeach()
endfunction()
if(CMAKE_UNITY_BUILD AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  add_compile_options(-Wno-subobject-linkage)  # it takes an included source for a header
endif()

# waymark_library(NAME [RECURSE] [LINK targets...]): this folder's sources, except main.cpp.
function(waymark_library name)
  cmake_parse_arguments(ARG "RECURSE" "" "LINK" ${ARGN})
  if(ARG_RECURSE)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  else()
    file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  endif()
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(${name} STATIC ${sources})
  waymark_unity(${name} ${sources})
  target_include_directories(${name} PUBLIC "${PROJECT_SOURCE_DIR}")
  target_link_libraries(${name} PUBLIC ${ARG_LINK})
endfunction()

# Adds each folder below this one that has a CMakeLists.txt.
function(waymark_subdirectories)
  file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
  foreach(list IN LISTS lists)
    cmake_path(GET list PARENT_PATH folder)
    cmake_path(GET folder FILENAME name)
    if(NOT folder STREQUAL PROJECT_BINARY_DIR AND (WAYMARK_TESTS OR NOT name STREQUAL "tests"))
      add_subdirectory("${folder}")
    endif()
  endforeach()
endfunction()

enable_testing()
waymark_subdirectories()

# Only what a query runs through is profiled. The training hardly touches the rest.
if(WAYMARK_PROFILE)
  if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "GNU" OR NOT WAYMARK_PROFILE MATCHES "^(generate|use)$")
    message(FATAL_ERROR "WAYMARK_PROFILE is generate or use, and needs GCC")
  endif()
  set(profile_generate -fprofile-generate)
  # Threads count without locks, and code that the training ran seldom or never must stay quick.
  # What the compiler warns of would change with each training.
  set(profile_use -fprofile-use -fprofile-correction -fprofile-partial-training
                  --param=hot-bb-count-fraction=1000000 -fno-plt -w)
  foreach(folder IN ITEMS coverage net lost answer resolve daemon)
    target_compile_options(waymark_${folder} PRIVATE ${profile_${WAYMARK_PROFILE}})
    # ccache rewrites paths in one phase only, and the counts would then not fit.
    set_target_properties(waymark_${folder} PROPERTIES CXX_COMPILER_LAUNCHER "")
  endforeach()
  target_link_options(waymark_coverage INTERFACE -fprofile-${WAYMARK_PROFILE})
endif()

include(scripts/packaging/install.cmake)
