# The core is what an agent needs. It has no file reader, and so no KLU.
set(beyond_core "formats/|power_flow/(circuit|models|tree)/")
feedermarket_library(fm_grid_core EXCEPT "${beyond_core}")
target_link_libraries(fm_grid_core PUBLIC fm_support PRIVATE Eigen3::Eigen)

feedermarket_library(fm_grid ONLY "${beyond_core}" UNITS formats/)
feedermarket_sources(fm_grid ../compat/grid)
target_link_libraries(fm_grid PUBLIC fm_grid_core PRIVATE Eigen3::Eigen "${KLU_LIBRARY}")
