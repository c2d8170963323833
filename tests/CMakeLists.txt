find_package(doctest REQUIRED)

add_library(fm_testing STATIC main.cpp fixtures.cpp)
target_link_libraries(fm_testing PUBLIC doctest::doctest fm_support)
target_compile_definitions(fm_testing PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS PRIVATE
  FEEDERMARKET_SHARED_DIR="${FEEDERMARKET_SHARED_DIR}" FEEDERMARKET_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  FEEDERMARKET_BINARY_DIR="${PROJECT_BINARY_DIR}")

# Tests compile faster at a low level. A sanitized build has a lower one for all its code.
set(test_optimisation -O1)
if(FEEDERMARKET_SANITIZE)
  set(test_optimisation "")
endif()

# feedermarket_test(FOLDER LIBRARIES [UNITS PATHS...]): one test program of every source file in tests/FOLDER.
function(feedermarket_test folder libraries)
  set(name test_${folder})
  add_executable(${name})
  feedermarket_sources(${name} ${folder} ${ARGN})
  target_link_libraries(${name} PRIVATE fm_testing ${libraries})
  target_compile_options(${name} PRIVATE ${test_optimisation})
  add_test(NAME ${name} COMMAND ${name})
  # Ipopt can end a process with status 0, so only doctest's own closing line counts as a pass.
  set_tests_properties(${name} PROPERTIES TIMEOUT 900 PASS_REGULAR_EXPRESSION "Status: SUCCESS!")
endfunction()

feedermarket_test(support fm_support)
feedermarket_test(grid fm_grid)
feedermarket_test(market "fm_market;PkgConfig::IPOPT" UNITS primary/ "secondary/|restoration/" "surveillance/|wholesale/")
feedermarket_test(studies fm_studies)

add_library(fm_run_testing STATIC runs.cpp program.cpp)
target_link_libraries(fm_run_testing PUBLIC fm_testing fm_coordinator)
target_compile_options(fm_run_testing PRIVATE ${test_optimisation})
feedermarket_precompile(fm_run_testing)
add_dependencies(fm_run_testing feedermarket feedermarket-agent)

feedermarket_test(agents fm_run_testing)
feedermarket_test(coordinator fm_run_testing UNITS "live_|virtual_live")
feedermarket_test(incidents fm_run_testing)
feedermarket_test(outages fm_run_testing)
feedermarket_test(edge fm_run_testing)
feedermarket_test(cli fm_run_testing)

add_subdirectory(extending)
add_subdirectory(release-0.1)
add_subdirectory(release-0.2)

add_test(NAME test_layout COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/layout_test.sh" "${PROJECT_SOURCE_DIR}"
                                  "${PROJECT_BINARY_DIR}")
add_test(NAME test_one_build COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/one_build_test.sh" "${PROJECT_SOURCE_DIR}"
                                     "-DFEEDERMARKET_PYTHON=${FEEDERMARKET_PYTHON}" "-DPython3_EXECUTABLE=${Python3_EXECUTABLE}")

add_test(NAME test_paper_figures COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/paper_figures_test.sh" "${PROJECT_SOURCE_DIR}"
                                         "${PROJECT_BINARY_DIR}")

if(FEEDERMARKET_PYTHON)
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  set(python_variables "PYTHONPATH=${PROJECT_BINARY_DIR}/python" "FEEDERMARKET_PYTHON=${Python3_EXECUTABLE}")
  add_test(NAME test_python COMMAND Python3::Interpreter -B -m pytest -q -p no:cacheprovider
                                    "${CMAKE_CURRENT_SOURCE_DIR}/python")
  set_tests_properties(test_python PROPERTIES TIMEOUT 900 ENVIRONMENT "${python_variables};MPLBACKEND=agg")
endif()

add_test(NAME test_package COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/package_test.sh" "${PROJECT_SOURCE_DIR}"
                                   "${PROJECT_BINARY_DIR}" ${Python3_EXECUTABLE})
set_tests_properties(test_package PROPERTIES TIMEOUT 600)

add_test(NAME test_cmake_package COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/cmake_package_test.sh" "${PROJECT_SOURCE_DIR}"
                                         "${PROJECT_BINARY_DIR}")
set_tests_properties(test_cmake_package PROPERTIES TIMEOUT 600)
# Built here too, so that it is held to the project's warnings and is linted.
add_executable(peak_import "${PROJECT_SOURCE_DIR}/examples/own_program/peak_import.cpp")
target_link_libraries(peak_import PRIVATE feedermarket::feedermarket)
feedermarket_precompile(peak_import)

add_test(NAME test_cluster COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/cli/cluster_test.sh" "${PROJECT_SOURCE_DIR}"
                                   "${PROJECT_BINARY_DIR}")
add_test(NAME test_cluster_sweep COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/cli/cluster_sweep_test.sh"
                                         "${PROJECT_SOURCE_DIR}" "${PROJECT_BINARY_DIR}")
add_test(NAME test_testbed COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/cli/testbed_test.sh" "${PROJECT_SOURCE_DIR}"
                                   "${PROJECT_BINARY_DIR}")
set_tests_properties(test_cluster test_cluster_sweep test_testbed PROPERTIES TIMEOUT 900 SKIP_RETURN_CODE 77)

# Only the programs named here run side by side. The others run on the wall clock, or work in the build folder.
get_directory_property(serial_tests TESTS)
list(FILTER serial_tests EXCLUDE REGEX "^test_(support|grid|market|studies|agents|incidents|outages|edge)$")
set_tests_properties(${serial_tests} PROPERTIES RUN_SERIAL ON)
# The longest starts first.
set_tests_properties(test_incidents PROPERTIES COST 100)
