feedermarket_library(fm_coordinator "launch|sweep")
target_link_libraries(fm_coordinator PUBLIC fm_agents fm_studies PRIVATE Boost::headers PkgConfig::SODIUM Threads::Threads)
