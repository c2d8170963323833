#include "grid/topology/radial.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace feedermarket {
namespace {

constexpr std::size_t kMostNamed = 60;

/// A breadth-first walk.
struct Walk {
  std::vector<std::size_t> order;
  std::vector<const Network::Edge*> reached_by;  ///< null at a start
  std::vector<bool> reached;
};

std::size_t other_end(const Network::Edge& edge, std::size_t node) { return edge.from == node ? edge.to : edge.from; }

/// The edges accepted so far, which form trees with at most one substation each.
class Forest {
 public:
  explicit Forest(const Network& network)
      : network_(network), edges_at_(network.nodes.size()), leader_(network.nodes.size()) {
    std::iota(leader_.begin(), leader_.end(), 0);
  }

  void add(const Network::Edge& edge) {
    std::size_t a = leader(edge.from);
    std::size_t b = leader(edge.to);
    if (a == b) {
      throw InputError(edge.where,
                       fmt::format("the network is meshed: this branch closes the loop {} - {}; the balanced "
                                   "model takes only radial feeders, so take one of its branches out of service{}",
                                   path(edge.from, edge.to), network_.nodes[edge.from].bus.name, network_.remedy));
    }
    if (is_substation(a) && is_substation(b)) {
      throw InputError(edge.where, fmt::format("the network is meshed: this branch closes a loop through two "
                                               "substations, {} - {}; take one of its branches out of service",
                                               path(a, edge.from), path(edge.to, b)));
    }
    if (is_substation(b)) std::swap(a, b);  // a substation always leads its tree
    leader_[b] = a;
    edges_at_[edge.from].push_back(&edge);
    edges_at_[edge.to].push_back(&edge);
  }

  Walk walk(const std::vector<std::size_t>& starts) const {
    Walk result{starts, std::vector<const Network::Edge*>(leader_.size()), std::vector<bool>(leader_.size())};
    for (const std::size_t start : starts) result.reached[start] = true;
    for (std::size_t next = 0; next < result.order.size(); ++next) {
      const std::size_t node = result.order[next];
      for (const Network::Edge* edge : edges_at_[node]) {
        const std::size_t neighbour = other_end(*edge, node);
        if (result.reached[neighbour]) continue;
        result.reached[neighbour] = true;
        result.reached_by[neighbour] = edge;
        result.order.push_back(neighbour);
      }
    }
    return result;
  }

 private:
  bool is_substation(std::size_t node) const { return network_.nodes[node].is_substation; }

  std::size_t leader(std::size_t node) {
    while (leader_[node] != node) node = leader_[node] = leader_[leader_[node]];
    return node;
  }

  std::string path(std::size_t from, std::size_t to) const {
    const Walk back = walk({to});
    std::string names = network_.nodes[from].bus.name;
    for (std::size_t node = from, count = 1; node != to; ++count) {
      if (count == kMostNamed) return names + " - ... - " + network_.nodes[to].bus.name;
      node = other_end(*back.reached_by[node], node);
      names += " - " + network_.nodes[node].bus.name;
    }
    return names;
  }

  const Network& network_;
  std::vector<std::vector<const Network::Edge*>> edges_at_;
  std::vector<std::size_t> leader_;
};

}  // namespace

Feeder radial_feeder(const Network& network) {
  Forest forest(network);
  for (const Network::Edge& edge : network.edges) forest.add(edge);
  std::vector<std::size_t> substations;
  for (std::size_t node = 0; node < network.nodes.size(); ++node) {
    if (network.nodes[node].is_substation) substations.push_back(node);
  }
  const Walk walk = forest.walk(substations);
  if (const auto lost = std::find(walk.reached.begin(), walk.reached.end(), false); lost != walk.reached.end()) {
    const Network::Node& node = network.nodes[static_cast<std::size_t>(lost - walk.reached.begin())];
    throw InputError(node.where,
                     fmt::format("bus {} is on an island: no branch in service leads from it to a substation "
                                 "({} cut off in all); connect it or take it out of service",
                                 node.bus.name, network.nodes.size() - walk.order.size()));
  }

  std::vector<BusIndex> position(network.nodes.size());
  std::vector<Bus> buses;
  buses.reserve(walk.order.size());
  for (const std::size_t node : walk.order) {
    position[node] = static_cast<BusIndex>(buses.size());
    Bus& bus = buses.emplace_back(network.nodes[node].bus);
    const Network::Edge* edge = walk.reached_by[node];
    bus.parent = edge == nullptr ? kNoBus : position[other_end(*edge, node)];
    bus.line = edge == nullptr ? Line{} : edge->to == node ? edge->line : reversed(edge->line);
  }
  return Feeder(std::move(buses));
}

}  // namespace feedermarket
