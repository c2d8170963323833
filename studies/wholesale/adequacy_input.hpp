#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "market/wholesale/adequacy/attack.hpp"
#include "studies/wholesale/angle_check.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// By wholesale::Datum.
inline const std::vector<std::string_view> kFalseDatumNames{"rating", "load", "capacity", "bid", "congestion"};

enum class AttackMethod : std::uint8_t { kKkt, kEnumerate };
enum class AdequacyComparison : std::uint8_t { kNone, kLoadDeviations, kAttackKinds, kDeratings };

/// A study file of `wholesale adequacy`. Of each list, the first value is the headline's.
struct AdequacyInput {
  std::string title;
  wholesale::Market market;  ///< with linear costs
  std::vector<double> real_time_loads_mw;
  std::vector<wholesale::Transfer> ftr_bids;      ///< empty for hedging_bids()
  std::vector<wholesale::FalseDatum> false_data;  ///< when given, replayed in place of a search
  std::vector<double> degrees, penetrations, margins;
  std::array<bool, 5> kinds{};
  int levels = 1;
  AttackMethod method = AttackMethod::kKkt;
  wholesale::AttackSearch search;
  double time_limit_s = 0;  ///< of each search
  AdequacyComparison comparison = AdequacyComparison::kNone;
  std::vector<double> steps;  ///< the comparison's load deviations or penetrations, ascending
  std::vector<std::string> warnings;
  AngleCheck angle_check;  ///< which has seen no result yet
};

/// Throws InputError.
AdequacyInput read_adequacy_input(const Settings& settings);
/// As a study file names the datum's branch, bus or generator.
std::string false_datum_target(const wholesale::Market& market, const wholesale::FalseDatum& datum);

}  // namespace feedermarket
