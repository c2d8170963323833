add_executable(release_0_2_program program/main.cpp)
target_link_libraries(release_0_2_program PRIVATE
  fm_commands fm_coordinator fm_studies fm_report fm_agents fm_market fm_grid fm_support PkgConfig::IPOPT CLI11::CLI11
  Eigen3::Eigen)
target_compile_options(release_0_2_program PRIVATE -O0)
add_test(NAME release_0_2_program
         COMMAND release_0_2_program "${CMAKE_CURRENT_SOURCE_DIR}/study" "${CMAKE_CURRENT_BINARY_DIR}/out")
set_tests_properties(release_0_2_program PROPERTIES TIMEOUT 300 PASS_REGULAR_EXPRESSION "\n0 checks failed")
