#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "market/wholesale/misreport/lying.hpp"
#include "studies/wholesale/angle_check.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// By wholesale::Mechanism.
inline const std::vector<std::string> kMechanismNames{"unitary-price", "proportional-profit", "lmp"};

struct GivenReport {
  std::string name;
  wholesale::FallingCosts costs;
};

/// A study file of `wholesale misreport`.
struct MisreportInput {
  std::string title;
  std::optional<wholesale::Market> market;         ///< its own costs are not used
  std::vector<std::vector<double>> dispatches_mw;  ///< in place of a market
  std::vector<std::string> generators;
  wholesale::FallingCosts truth;
  std::vector<wholesale::Payoff> payoffs;
  std::vector<GivenReport> reports;
  std::vector<wholesale::Coalition> coalitions;
  wholesale::LieSearch search;
  std::uint64_t seed = 0;
  int trials = 0;  ///< of the randomised study
  wholesale::Spreads spreads;
  std::vector<std::string> warnings;
  AngleCheck angle_check;  ///< which has seen no result yet
};

/// Throws InputError.
MisreportInput read_misreport_input(const Settings& settings);

}  // namespace feedermarket
