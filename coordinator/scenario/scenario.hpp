#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "agents/setup.hpp"
#include "coordinator/scenario/attacks.hpp"
#include "coordinator/scenario/forecast.hpp"
#include "coordinator/scenario/strategies.hpp"
#include "grid/files/feeder_file.hpp"
#include "grid/models/grid_model.hpp"

namespace feedermarket {

struct Timing {
  double duration_s = 0;
  double secondary_period_s = 0;
  std::uint32_t secondaries_per_primary = 0;
  double clearing_deadline_s = 0;
  double response_s = 0;  ///< from the PMO's broadcast to the re-dispatch

  double primary_period_s() const { return secondary_period_s * secondaries_per_primary; }
};

/// A scenario file, checked and with its population drawn.
struct Scenario {
  std::string name;
  std::string start;  ///< local time, as ISO 8601
  Timing timing;
  /// One of each per primary interval.
  std::vector<Price> prices;
  std::vector<Weather> weather;
  Cast cast;  ///< as it would be with no attack
  std::vector<Attack> attacks;
  bool twin = true;                ///< whether to measure the attacks against a run without them
  std::vector<std::string> notes;  ///< what was approximated, left out or changed
  std::string resolved_yaml;
  std::vector<std::optional<Point>> coordinates;  ///< by bus, or empty
  std::vector<std::filesystem::path> included;    ///< files read on behalf of those that the scenario names
  GridModel grid_model = GridModel::kBalanced;
  ForecastError forecast;
  bool rebate = true;  ///< whether the loads get back what the PMO gains by mitigating
  std::uint64_t seed = 1;
  bool conducted = false;  ///< whether the coordinator leads the operators, who otherwise keep their own time
  std::shared_ptr<const phases::Tree> tree;  ///< of a three-phase grid, with its controls as they stand at the start
  std::optional<Strategies> strategies;      ///< if it names code
  std::string first_values;  ///< the rows of price and profile files with which the run starts, as understood

  const Feeder& feeder() const { return cast.district->feeder(); }
  const network::Protocol& protocol() const { return cast.agents.front().network.protocol; }
  const PmoSetup& pmo() const { return std::get<PmoSetup>(cast.agents.front().role); }
};

/// `overrides` are `key.path=value`. Throws InputError.
Scenario read_scenario(const std::filesystem::path& path, const std::vector<std::string>& overrides = {});

}  // namespace feedermarket
