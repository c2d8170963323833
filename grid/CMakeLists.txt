# The agent program links only the first unit, and so not KLU.
feedermarket_library(fm_grid "files|matpower|opendss" "flow|models|tree")
target_link_libraries(fm_grid PUBLIC fm_support PRIVATE Eigen3::Eigen "${KLU_LIBRARY}")
