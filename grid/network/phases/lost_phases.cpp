#include "grid/network/phases/lost_phases.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace feedermarket::phases {

namespace {

/// A node of a leg, and the factor by which its turned voltage counts in the true voltage across the leg.
struct LegEnd {
  std::size_t node = 0;
  Complex factor;
};

std::vector<LegEnd> ends_above_ground(Leg leg, const std::vector<Conductor>& nodes) {
  std::vector<LegEnd> ends;
  if (leg.from != 0) ends.push_back({leg.from - 1, nodes[leg.from - 1].turn});
  if (leg.to != 0) ends.push_back({leg.to - 1, -nodes[leg.to - 1].turn});
  return ends;
}

bool becomes_impedance_at_low_voltage(const Response& response) {
  return response.model == Response::Model::kImpedance || response.low_pu > 0;
}

/// Of one leg that would inject `rated` at the point's rated voltage.
Complex admittance_at(double across_pu, const ConnectionPoint& point, Power rated) {
  constexpr double kLeastPu = 1e-3;
  const double v_pu = std::max(across_pu / point.rated_pu, kLeastPu);
  const auto [p, q] = point.response.at(v_pu);
  return Complex(-p * rated.p_mw, q * rated.q_mvar) / std::pow(v_pu * point.rated_pu, 2);
}

}  // namespace

ConnectionPoint with_lost_phase(ConnectionPoint point, const std::vector<Conductor>& nodes) {
  if (!point.follows_voltage()) {
    Complex nominal_pu;
    for (const LegEnd& end : ends_above_ground(point.legs.front(), nodes)) {
      if (nodes[end.node].phase != 0) nominal_pu += end.factor;
    }
    point.rated_pu = std::abs(nominal_pu);
  }
  if (!becomes_impedance_at_low_voltage(point.response)) point.response = {.model = Response::Model::kImpedance};
  point.lost_legs = std::exchange(point.legs, {});
  return point;
}

bool has_lost_legs(const Section& section) {
  return std::any_of(section.connection_points().begin(), section.connection_points().end(),
                     [](const ConnectionPoint& point) { return !point.lost_legs.empty(); });
}

Matrix shunt_with_lost_legs(const Section& section, std::span<const Power> rated, std::span<const Complex> volts) {
  Matrix shunt = section.shunt;
  for (std::size_t k = 0; k < rated.size(); ++k) {
    const ConnectionPoint& point = section.connection_points()[k];
    for (const Leg& leg : point.lost_legs) {
      const std::vector<LegEnd> ends = ends_above_ground(leg, section.nodes);
      Complex across;
      for (const LegEnd& end : ends) across += end.factor * volts[end.node];
      const double share = 1 / static_cast<double>(point.lost_legs.size());
      const Complex admittance = admittance_at(std::abs(across), point, share * rated[k]);
      for (const LegEnd& row : ends) {
        for (const LegEnd& column : ends)
          shunt(row.node, column.node) += std::conj(row.factor) * admittance * column.factor;
      }
    }
  }
  return shunt;
}

}  // namespace feedermarket::phases
