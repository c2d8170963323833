#pragma once

#include <vector>
#include "compat/names/grid.hpp"
#include "compat/names/plain_name.hpp"
#include "grid/network/phases/circuit.hpp"

namespace feedermarket::phases {

// One bus of a circuit and what joins it to the bus above. Values are per unit of 1 MVA and the node's voltage to
// ground, and each node's are turned so that its voltage without load is real. A leg counts the bus's nodes from 1.

/// With U the voltages above and J the currents that arrive: V = a U - z J, and b U + c J is drawn above. Unlike an
/// admittance, this form suits a switch as well as a floating winding.
struct Link {
  Matrix a, z, b, c;

  friend bool operator==(const Link&, const Link&) = default;
};

struct Conductor {
  int phase = 0;  ///< 0 for a neutral, or a phase that is dead
  Complex turn;   ///< from the turned values to the true ones
  Complex start;  ///< its voltage in the base case
};

/// Where power is traded. It is shared equally by the legs, and counted at the rated voltage.
struct ConnectionPoint {
  std::vector<Leg> legs;
  Response response;  ///< by default the power is the same at any voltage
  double rated_pu = 1;
  /// In place of `legs`, once a switching has taken one of its phases. Nothing can be traded there, but its loads stay
  /// connected.
  std::vector<Leg> lost_legs;

  bool follows_voltage() const { return response != Response{}; }

  friend bool operator==(const ConnectionPoint&, const ConnectionPoint&) = default;
};

/// A device that takes no part in the market.
struct NonMarketDevice {
  std::vector<Leg> legs;
  Complex leg_mva;  ///< drawn at the rated voltage
  double rated_pu = 1;
  Response response;
};

/// A line that closes a loop is known along both ways from its ends to where they meet.
struct Loop {
  std::uint32_t tie = 0, conductors = 0;
};

struct TieEnd {
  std::uint32_t tie = 0;
  Positions nodes;
  std::optional<Link> link;  ///< at the end that it leaves from
};

/// What a line to a bus below takes from this one.
struct Spur {
  Positions nodes;
  std::vector<Loop> loops;
};

struct Section {
  std::vector<Conductor> nodes;
  std::vector<Complex> above;  ///< in the base case; at the substation, the source's own
  Link link;
  Matrix shunt;
  std::vector<ConnectionPoint> outlets;
  FEEDERMARKET_PLAIN_NAME(connection_points, outlets)
  std::vector<NonMarketDevice> appliances;
  FEEDERMARKET_PLAIN_NAME(non_market_devices, appliances)
  std::vector<Spur> spurs;
  std::vector<Loop> loops_above, loops_met;
  std::vector<TieEnd> ties;
  bool limited = false;  ///< whether a market must keep its voltages
};

/// The phases that something touches, a bit for each.
struct PhaseSet {
  std::uint8_t bits = 0;

  bool has(int phase) const { return phase > 0 && (bits >> (phase - 1) & 1) != 0; }
  void add(int phase) { bits |= phase > 0 ? 1 << (phase - 1) : 0; }
  int size() const { return (bits & 1) + (bits >> 1 & 1) + (bits >> 2 & 1); }
  /// Such as `1.3`.
  std::string text() const {
    std::string all;
    for (int phase = 1; phase <= 3; ++phase) all += !has(phase) ? "" : (all.empty() ? "" : ".") + std::to_string(phase);
    return all;
  }
};

inline PhaseSet phases_of(const ConnectionPoint& connection_point, const std::vector<Conductor>& nodes) {
  PhaseSet set;
  for (const Leg& leg : connection_point.legs) {
    for (const Node end : {leg.from, leg.to}) set.add(end == 0 ? 0 : nodes[end - 1].phase);
  }
  return set;
}

}  // namespace feedermarket::phases
