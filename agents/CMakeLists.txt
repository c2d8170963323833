# The devices are a unit of their own, so that tests/extending can link another in its place.
feedermarket_library(fm_agents_core UNITS devices/ wire/)
feedermarket_sources(fm_agents_core ../compat/agents)
target_link_libraries(fm_agents_core PUBLIC fm_market_core PkgConfig::ZMQ)

# The agents with every solver. With a source, an interface library is also a target to build.
add_library(fm_agents INTERFACE CMakeLists.txt)
target_link_libraries(fm_agents INTERFACE fm_agents_core fm_market)
add_dependencies(fm_agents fm_agents_core fm_market)
