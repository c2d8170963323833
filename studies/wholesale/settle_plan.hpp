#pragma once

#include <string>
#include <vector>

#include "market/wholesale/settlement/participants.hpp"
#include "studies/wholesale/angle_check.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// One pass over the study's hours.
struct SettleVariant {
  std::string name;
  wholesale::Security security;
  bool virtuals = true;
};

struct Area {
  std::string name;
  std::vector<BusIndex> buses;
};

/// A settlement study as its file describes it.
struct SettlePlan {
  std::string title;
  wholesale::Market market;
  std::vector<std::string> dates;  ///< one for each day
  std::uint64_t seed = 0;
  wholesale::SettlementRules rules;
  wholesale::DemandModel demand;
  std::vector<wholesale::VirtualTrader> traders;
  std::vector<wholesale::Transfer> bilaterals;
  /// Of sellers, buyers, traders and bilateral transactions, in that order.
  std::vector<std::string> participants;
  std::vector<Area> areas;              ///< the whole system first
  std::vector<SettleVariant> variants;  ///< the base first
  std::vector<std::string> warnings;
  AngleCheck angle_check;  ///< which has seen no result yet
};

/// Throws InputError.
SettlePlan read_settle_plan(const Settings& settings);

}  // namespace feedermarket
