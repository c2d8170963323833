add_library(fm_commands STATIC)
feedermarket_sources(fm_commands commands)
target_link_libraries(fm_commands PUBLIC fm_coordinator PRIVATE CLI11::CLI11)

add_executable(feedermarket program/main.cpp)
target_link_libraries(feedermarket PRIVATE fm_commands)
add_dependencies(feedermarket feedermarket-agent)

# It links only the core libraries, which have neither Ipopt nor Clp, so that hundreds of small processes do not load them.
add_executable(feedermarket-agent agent/main.cpp)
target_link_libraries(feedermarket-agent PRIVATE fm_agents_core)
target_link_options(feedermarket-agent PRIVATE LINKER:--as-needed)
