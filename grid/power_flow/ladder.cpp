#include "grid/power_flow/ladder.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "grid/network/phases/two_port.hpp"

namespace feedermarket::phases {

namespace {

class Ladder {
 public:
  Ladder(const std::vector<Section>& sections, const std::vector<BusIndex>& parents,
         const std::vector<std::vector<Power>>& injections)
      : sections_(sections), injections_(injections), first_nodes_(sections.size() + 1), first_above_(sections.size()) {
    std::vector<std::size_t> next_spur(sections.size());
    for (std::size_t bus = 0; bus < sections.size(); ++bus) {
      for (const Conductor& node : sections[bus].nodes) volts_.push_back(node.start);
      first_nodes_[bus + 1] = volts_.size();
      first_above_[bus] = nodes_above_.size();
      if (bus == 0) continue;
      const BusIndex parent = parents[bus];
      for (const std::size_t node : sections[parent].spurs[next_spur[parent]++].nodes)
        nodes_above_.push_back(first_nodes_[parent] + node);
    }
  }

  /// From the ends to the source: the currents that arrive at each bus.
  void sum_currents() {
    amps_.assign(volts_.size(), 0);
    for (std::size_t bus = sections_.size(); bus-- > 0;) {
      add_own_currents(bus);
      const Link& link = sections_[bus].link;
      const std::size_t* above = nodes_above_.data() + first_above_[bus];
      for (std::size_t i = 0; bus > 0 && i < link.c.rows; ++i) {
        for (std::size_t j = 0; j < link.b.columns; ++j) amps_[above[i]] += link.b(i, j) * volts_[above[j]];
        for (std::size_t j = 0; j < link.c.columns; ++j) amps_[above[i]] += link.c(i, j) * amps_[first_nodes_[bus] + j];
      }
    }
  }

  /// From the source to the ends. Returns the largest squared move of a voltage.
  double drop_voltages() {
    double largest = 0;
    for (std::size_t bus = 0; bus < sections_.size(); ++bus) {
      const Section& section = sections_[bus];
      const std::size_t first = first_nodes_[bus];
      for (std::size_t i = 0; i < section.nodes.size(); ++i) {
        if (section.nodes[i].phase == 0 && std::abs(section.link.z(i, i).real()) > kLeakImpedancePu) continue;
        Complex volts;
        for (std::size_t j = 0; j < section.link.a.columns; ++j)
          volts += section.link.a(i, j) * (bus == 0 ? section.above[j] : volts_[nodes_above_[first_above_[bus] + j]]);
        for (std::size_t j = 0; j < section.nodes.size(); ++j) volts -= section.link.z(i, j) * amps_[first + j];
        const double move = std::norm(volts - std::exchange(volts_[first + i], volts));
        if (!(move <= largest)) largest = std::isfinite(move) ? move : INFINITY;
      }
    }
    return largest;
  }

  std::vector<PhaseExtremes> extremes() const {
    std::vector<PhaseExtremes> all(sections_.size());
    for (std::size_t bus = 0; bus < sections_.size(); ++bus) {
      double live_phases = 0;
      for (std::size_t k = 0; k < sections_[bus].nodes.size(); ++k) {
        if (sections_[bus].nodes[k].phase == 0) continue;
        const double v_pu = std::sqrt(std::norm(volts_[first_nodes_[bus] + k]));
        all[bus].lowest_pu = std::min(all[bus].lowest_pu, v_pu);
        all[bus].highest_pu = std::max(all[bus].highest_pu, v_pu);
        all[bus].carried_mva = std::max(all[bus].carried_mva, std::sqrt(std::norm(amps_[first_nodes_[bus] + k])));
        ++live_phases;
      }
      all[bus].carried_mva *= live_phases;
    }
    return all;
  }

 private:
  void add_own_currents(std::size_t bus) {
    const Section& section = sections_[bus];
    const std::size_t first = first_nodes_[bus];
    for (std::size_t i = 0; i < section.nodes.size(); ++i) {
      for (std::size_t j = 0; j < section.nodes.size(); ++j)
        amps_[first + i] += section.shunt(i, j) * volts_[first + j];
    }
    for (std::size_t k = 0; k < section.connection_points().size(); ++k) {
      const ConnectionPoint& point = section.connection_points()[k];
      const Complex drawn_mva(-injections_[bus][k].p_mw, -injections_[bus][k].q_mvar);
      for (const Leg& leg : point.legs)
        add_leg(bus, leg, drawn_mva / static_cast<double>(point.legs.size()), point.response, point.rated_pu);
    }
    for (const NonMarketDevice& device : section.non_market_devices()) {
      for (const Leg& leg : device.legs) add_leg(bus, leg, device.leg_mva, device.response, device.rated_pu);
    }
  }

  void add_leg(std::size_t bus, Leg leg, Complex rated_mva, const Response& response, double rated_pu) {
    const std::vector<Conductor>& nodes = sections_[bus].nodes;
    const std::size_t first = first_nodes_[bus];
    const auto true_volts = [&](Node node) { return node == 0 ? 0 : nodes[node - 1].turn * volts_[first + node - 1]; };
    const Complex across = true_volts(leg.from) - true_volts(leg.to);
    const double square = std::norm(across);
    if (square == 0) return;
    const auto [p, q] = response.at(std::sqrt(square) / rated_pu);
    const Complex amps = Complex(p * rated_mva.real(), -q * rated_mva.imag()) * across / square;
    if (leg.from != 0) amps_[first + leg.from - 1] += std::conj(nodes[leg.from - 1].turn) * amps;
    if (leg.to != 0) amps_[first + leg.to - 1] -= std::conj(nodes[leg.to - 1].turn) * amps;
  }

  const std::vector<Section>& sections_;
  const std::vector<std::vector<Power>>& injections_;
  // By section: where its own nodes begin among all, and where those that its link touches begin in `nodes_above_`.
  std::vector<std::size_t> first_nodes_;
  std::vector<std::size_t> first_above_;
  std::vector<std::size_t> nodes_above_;
  std::vector<Complex> volts_;
  std::vector<Complex> amps_;
};

}  // namespace

std::optional<std::vector<PhaseExtremes>> solve_ladder(const std::vector<Section>& sections,
                                                       const std::vector<BusIndex>& parents,
                                                       const std::vector<std::vector<Power>>& injections) {
  constexpr int kMostSweeps = 40;
  constexpr double kTolerancePu = 1e-5;
  Ladder ladder(sections, parents, injections);
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    ladder.sum_currents();
    const double squared_move = ladder.drop_voltages();
    if (squared_move < kTolerancePu * kTolerancePu) return ladder.extremes();
    if (squared_move > 1) break;
  }
  return std::nullopt;
}

}  // namespace feedermarket::phases
