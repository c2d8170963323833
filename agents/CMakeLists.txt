feedermarket_library(fm_agents wire)
target_link_libraries(fm_agents PUBLIC fm_market PkgConfig::ZMQ)
