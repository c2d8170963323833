#include "coordinator/results/topology_tables.hpp"

#include <utility>

#include "grid/topology/topology.hpp"

namespace feedermarket {

namespace {

constexpr const char* kSubstation = "substation";

}  // namespace

TopologyTables::TopologyTables(const std::filesystem::path& folder, const Scenario& scenario)
    : lines_(folder, scenario),
      supply_(folder, scenario),
      network_(scenario.roster().feeder_model()->normal_network()),
      sources_(network_.buses.size(), kSubstation) {
  for (std::size_t tie = network_.buses.size() - 1; tie < network_.branches.size(); ++tie)
    write_line(0, network_, static_cast<BranchId>(tie));
}

void TopologyTables::write_line(double time_s, const GridNetwork& network, BranchId branch) {
  const NetworkBranch& ends = network.branches[index(branch)];
  lines_.write({time_s, network.buses[ends.from].name, network.buses[ends.to].name, network.conducts(branch)});
}

void TopologyTables::write(double time_s, const GridNetwork& network) {
  for (std::size_t k = 0; k < network.branches.size(); ++k) {
    if (network.branches[k].status != network_.branches[k].status)
      write_line(time_s, network, static_cast<BranchId>(k));
  }
  network_ = network;
  const Topology topology = derive_topology(network);
  for (BusIndex bus = 0; bus < network.buses.size(); ++bus) {
    const NetworkBus& first = network.buses[topology.islands[topology.nodes[bus].island].buses.front()];
    const std::string source = !topology.is_energised(bus) ? "none" : first.forms_grid() ? "island" : kSubstation;
    const std::string former = first.forms_grid() ? first.name : "";
    if (std::exchange(sources_[bus], source + former) != source + former)
      supply_.write({time_s, network.buses[bus].name, source, former});
  }
}

void TopologyTables::flush() {
  lines_.flush();
  supply_.flush();
}

}  // namespace feedermarket
