feedermarket_library(fm_coordinator "launch|sweep")
target_link_libraries(fm_coordinator PUBLIC fm_agents fm_studies PRIVATE Boost::headers PkgConfig::SODIUM Threads::Threads)
target_compile_options(fm_coordinator PRIVATE ${light_optimisation})
feedermarket_optimise_lightly(fm_coordinator "launch|sweep" "${least_optimisation}")
