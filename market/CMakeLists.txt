# What needs Ipopt or Clp is apart from what every agent uses.
feedermarket_library(fm_market mitigation "primary/central|wholesale" surveillance)
target_link_libraries(fm_market PUBLIC fm_grid PRIVATE Eigen3::Eigen PkgConfig::IPOPT PkgConfig::CBC)
