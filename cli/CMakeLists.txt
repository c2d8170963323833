add_executable(feedermarket)
feedermarket_sources(feedermarket commands)
target_link_libraries(feedermarket PRIVATE fm_coordinator CLI11::CLI11)
target_compile_options(feedermarket PRIVATE ${light_optimisation})
add_dependencies(feedermarket feedermarket-agent)

# It calls neither Ipopt nor Clp, so that hundreds of small processes do not load them.
add_executable(feedermarket-agent agent/main.cpp)
target_link_libraries(feedermarket-agent PRIVATE fm_agents)
target_link_options(feedermarket-agent PRIVATE LINKER:--as-needed)
