add_executable(bench-bare bare/main.cpp)
target_link_libraries(bench-bare PRIVATE PkgConfig::ZMQ)

add_executable(feedermarket-bench main.cpp day.cpp grid_edge.cpp opendss.cpp restoration.cpp solvers.cpp transport.cpp wholesale.cpp
               ../tests/market/secondary/ipopt_reference.cpp)
target_link_libraries(feedermarket-bench PRIVATE fm_coordinator PkgConfig::IPOPT ${CMAKE_DL_LIBS})
target_compile_definitions(feedermarket-bench PRIVATE FEEDERMARKET_SHARED_DIR="${FEEDERMARKET_SHARED_DIR}"
                           FEEDERMARKET_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
add_dependencies(feedermarket-bench bench-bare feedermarket feedermarket-agent)
