# The core is what every agent needs. It links neither Ipopt nor Clp.
set(beyond_core "primary/central/|surveillance/|wholesale/")
# Mitigation is a unit of its own, so that tests/extending can link another in its place.
feedermarket_library(fm_market_core EXCEPT "${beyond_core}" UNITS mitigation/)
target_link_libraries(fm_market_core PUBLIC fm_grid_core)

feedermarket_library(fm_market ONLY "${beyond_core}")
target_link_libraries(fm_market PUBLIC fm_market_core fm_grid
                                PRIVATE PkgConfig::IPOPT PkgConfig::CBC "${AMD_LIBRARY}" "${LDL_LIBRARY}")
