#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "market/price.hpp"
#include "support/seam.hpp"

namespace feedermarket::secondary {

enum class Rules : std::uint8_t { kPractical, kAsPublished, kMeritOrder };

/// One SMA's offer of active or of reactive injection, in MW or Mvar and negative for a load.
struct Offer {
  double base = 0;
  double min = 0;
  double max = 0;
  double disutility = 0;  ///< the cost of the squared move from the baseline
  double tariff_min = 0;  ///< in $/MWh or $/Mvarh
  double tariff_max = 0;
  double cost = 0;  ///< of the first unit above the baseline, in $/MWh or $/Mvarh
};

struct Participant {
  Offer p;
  Offer q;
  double score = 1;        ///< the commitment score
  double reliability = 1;  ///< the absolute score, from 0 to 1
};

struct Market {
  std::vector<Participant> participants;
  Power target;  ///< what the setpoints must add up to
  /// The most that the SMO may pay out net, in $/h, and still keep its cumulative budgets for P and for Q.
  double p_budget_usd_per_h = 0;
  double q_budget_usd_per_h = 0;
  Rules rules = Rules::kPractical;
  double tolerance = 0.01;  ///< the share by which a later stage may worsen an earlier objective
};

struct Award {
  Power setpoint;
  Power band;  ///< the flexibility either side of the setpoint
  Price tariff;
};

struct Clearing {
  std::vector<Award> awards;  ///< in the order of the participants
  Power imbalance;            ///< the target minus the nearest sum that the offers allow
  bool within_budget = true;  ///< false when no tariffs within their bounds keep the budget
  /// The optimum of each stage in rank order. The awards keep the first three within the tolerance and attain the last.
  std::array<double, 4> optima{};
  /// The most by which the true F* of stage 1 can lie below the one found; 0 unless a large market cut the search
  /// short.
  double first_stage_gap = 0;
};

/// Clears the market by its rules. Throws std::invalid_argument for a value that is not finite (a budget may
/// be infinite), a minimum above its maximum, or a negative score, disutility or tolerance.
Clearing clear(const Market& market);

/// Is given a market that clear() has checked.
using ClearMarket = Clearing(const Market& market);
/// `secondary.rules`.
const Seam<Rules, ClearMarket>& rule_sets();

}  // namespace feedermarket::secondary
