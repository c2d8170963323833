# What needs Ipopt or Clp is apart from what every agent uses.
feedermarket_library(fm_market mitigation "primary/central|surveillance|wholesale")
target_link_libraries(fm_market PUBLIC fm_grid PRIVATE PkgConfig::IPOPT PkgConfig::CBC "${AMD_LIBRARY}" "${LDL_LIBRARY}")
