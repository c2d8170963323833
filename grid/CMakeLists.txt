feedermarket_library(fm_grid "files|matpower|opendss")
target_link_libraries(fm_grid PUBLIC fm_support PRIVATE Eigen3::Eigen)
