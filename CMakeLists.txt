cmake_minimum_required(VERSION 3.25)
project(feedermarket VERSION 0.3.0 LANGUAGES CXX
        DESCRIPTION "Co-simulator of a hierarchical retail electricity market under cyber attack")

option(FEEDERMARKET_TESTS "Build the tests" ON)
option(FEEDERMARKET_PYTHON "Build the Python package into python/ of the build folder" OFF)
option(FEEDERMARKET_FUZZ "Build the fuzz targets for libFuzzer; needs clang" OFF)
option(FEEDERMARKET_UNITY "Compile many sources as one unit, on precompiled headers" ON)
# On where the warnings are known, so that scripts/run and scripts/test share one build.
set(known_compiler OFF)
if(PROJECT_IS_TOP_LEVEL AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12[.]2")
  set(known_compiler ON)
endif()
option(FEEDERMARKET_WERROR "Treat compiler warnings as errors" ${known_compiler})
set(FEEDERMARKET_SHARED_DIR "${PROJECT_SOURCE_DIR}/../shared" CACHE PATH
    "Third-party reference data; tests that need it are skipped where it is absent")

include(cmake/dependencies.cmake)
include(cmake/compiler.cmake)

# In this order Ninja ends on units of like length, so that no core waits long for another.
add_subdirectory(coordinator)
add_subdirectory(agents)
add_subdirectory(cli)
add_subdirectory(studies)
add_subdirectory(grid)
add_subdirectory(report)
add_subdirectory(market)
add_subdirectory(support)
if(FEEDERMARKET_PYTHON)
  add_subdirectory(python)
endif()
include(cmake/old_names.cmake)
include(cmake/package.cmake)

if(FEEDERMARKET_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(benchmarks)
endif()
if(FEEDERMARKET_TESTS OR FEEDERMARKET_FUZZ)
  add_subdirectory(fuzz)
endif()
