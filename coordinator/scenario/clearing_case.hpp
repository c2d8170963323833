#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "agents/setup.hpp"
#include "grid/network/feeder_description.hpp"
#include "market/primary/problem.hpp"

namespace feedermarket {

/// One primary-market clearing, as a case file and its bids state it.
struct ClearingCase {
  primary::Problem problem;
  std::vector<BusIndex> bidders;       ///< the buses with a bid row, in the order of the rows
  std::vector<std::string> notes;      ///< what was approximated or left out
  std::shared_ptr<phases::Tree> tree;  ///< of a case in three phases
};

/// A bid's blocks are its generator and then its load, without one that is all zero. Throws InputError.
ClearingCase read_clearing_case(const std::filesystem::path& file);

/// The rules under which this solver clears the case. Throws InputError if it cannot.
PrimaryRules rules_for_case(const ClearingCase& market, Solver solver, primary::PacOptions options);

}  // namespace feedermarket
