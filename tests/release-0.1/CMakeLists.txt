add_executable(release_0_1_program program/main.cpp program/other_headers.cpp)
target_link_libraries(release_0_1_program PRIVATE
  fm_coordinator fm_surveil fm_studies fm_stamp fm_report_page fm_agents fm_central fm_market fm_wholesale
  fm_surveillance fm_grid fm_support PkgConfig::IPOPT CLI11::CLI11)
target_compile_options(release_0_1_program PRIVATE -O0)
add_test(NAME release_0_1_program
         COMMAND release_0_1_program "${CMAKE_CURRENT_SOURCE_DIR}/study" "${CMAKE_CURRENT_BINARY_DIR}/out")
set_tests_properties(release_0_1_program PROPERTIES TIMEOUT 300 PASS_REGULAR_EXPRESSION "\n0 checks failed")
