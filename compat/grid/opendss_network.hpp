#pragma once

#include "grid/formats/opendss/branches.hpp"

namespace feedermarket::opendss {

/// A RegControl that is free to move its tap.
struct Regulator {
  const Element* control = nullptr;
  std::size_t tap_winding = 0;
};

/// One of the elements between a bus and its parent.
struct Member {
  const Element* element = nullptr;
  Balanced conductors;                     ///< of a line or reactor
  std::optional<Transformer> transformer;  ///< with the parent's winding first
  std::optional<Regulator> regulator;
};

/// What the balanced bus alone does not tell.
struct Site {
  double base_kv = 0;
  bool is_split_phase = false;
  std::vector<Member> members;
};

/// The whole circuit as a tree. Bus 0 is the ideal source and bus 1, behind its impedance, the circuit's source bus.
/// It points into the Circuit.
struct Tree {
  std::vector<Bus> buses;
  std::vector<Site> sites;
  std::map<std::string, BusIndex> positions;  ///< by name in lower case
  std::vector<FeederDevice> devices;
  std::set<std::string> remarks;

  /// The line above a bus, from its members at their present taps.
  Line line_to(BusIndex bus) const;
};

/// The elements by the buses that they feed, at the taps that the script states. to_feeder() does not use it.
/// Throws InputError for a loop, or for load or generation that the source does not reach.
Tree build_tree(const Circuit& circuit);

}  // namespace feedermarket::opendss
