#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <set>
#include "agents/setup.hpp"
#include "compat/names/plain_name.hpp"
#include "coordinator/scenario/attacks.hpp"
#include "coordinator/scenario/forecast.hpp"
#include "coordinator/scenario/grid_edge.hpp"
#include "coordinator/scenario/outputs.hpp"
#include "coordinator/scenario/provenance.hpp"
#include "coordinator/scenario/sensors.hpp"
#include "coordinator/scenario/sma_profile.hpp"
#include "coordinator/scenario/strategies.hpp"
#include "coordinator/scenario/usual_price.hpp"
#include "grid/formats/feeder_file.hpp"
#include "grid/power_flow/models/grid_model.hpp"

namespace feedermarket {

struct Timing {
  double duration_s = 0;
  double secondary_period_s = 0;
  std::uint32_t secondaries_per_primary = 0;
  double clearing_deadline_s = 0;
  double response_s = 0;  ///< from the PMO's broadcast to the re-dispatch

  double primary_period_s() const { return secondary_period_s * secondaries_per_primary; }
};

/// What the agents may know of prices and load before the run. None of it depends on the run's duration.
struct Background {
  std::vector<double> earlier_prices_usd_per_mwh;  ///< of the 24 hours before the start, as far as the file has them
  Range price_range_usd_per_mwh{0, 0};             ///< of the whole price file
  std::optional<double> peak_load;                 ///< the largest multiplier of the whole load profile
  static constexpr double kDaysOfPrices = 28;
  /// Of up to so many days before the start, as far as the file has them without a gap.
  std::vector<double> weeks_of_prices_usd_per_mwh;
};

/// From this time on, the substation holds this voltage.
struct SlackVoltage {
  double time_s = 0;
  double v_pu = 0;
};

/// A scenario file, checked and with its population drawn.
struct Scenario {
  std::string name;
  std::string start;  ///< local time, as ISO 8601
  Timing timing;
  /// One of each per primary interval. The multipliers are the forecast for the feeder as a whole.
  std::vector<Price> prices;
  std::vector<ProfileMultipliers> weather;
  FEEDERMARKET_PLAIN_NAME(multipliers, weather)
  AgentRoster cast;  ///< as it would be with no attack
  FEEDERMARKET_PLAIN_NAME(roster, cast)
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
  Background background;
  bool foresight = false;  ///< whether the agents' settings are fitted to the whole run, in place of the background
  std::vector<std::filesystem::path> inputs;  ///< every file that was read, the scenario's own too
  FeederBranches branches;
  std::set<std::string> keys_in_use;  ///< the paths of the keys that are not at their defaults
  SmaProfiles profiles;
  Outputs outputs;
  bool states_load_model = false;  ///< whether `grid.load_model` is given
  Sensors sensors;
  std::vector<InputFile> input_files;        ///< the inputs with their checksums; the scenario's own comes first
  double q_share = 0;                        ///< the price of reactive power, as a share of the active
  std::vector<SlackVoltage> slack_voltages;  ///< in order of time; only a Driver adds them
  std::vector<AgentId> grid_formers;         ///< the SMAs that can hold up an island, ascending
  GridEdgeSetup edge;

  /// What the SMA's offer assumes in a primary interval.
  ProfileMultipliers forecast_of(AgentId sma, std::size_t interval) const {
    return profiles.of(sma).forecast(interval, multipliers()[interval]);
  }
  UsualPrice usual_price() const;
  /// The load multiplier for which the operators' thresholds are sized.
  double peak_load() const;
  const Feeder& feeder() const { return roster().feeder_model()->feeder(); }
  const comms::Protocol& protocol() const { return roster().agents.front().network.protocol; }
  const PmoSetup& pmo() const { return std::get<PmoSetup>(roster().agents.front().role); }
};

/// `overrides` are `key.path=value`. Throws InputError.
Scenario read_scenario(const std::filesystem::path& path, const std::vector<std::string>& overrides = {});

}  // namespace feedermarket
