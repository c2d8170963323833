#pragma once

#include "market/wholesale/adequacy/kkt_model.hpp"
#include "market/wholesale/adequacy/trials.hpp"

namespace feedermarket::wholesale {

/// Asks the KKT model for attacks worse than the worst so far by more than the gap, until it has none. It covers those
/// that hide congestion, or the others. Returns a bound on their loss, and lowers the status if it cannot finish.
double prove_worst(const TwoMarkets& markets, AttackSpace space, bool hiding, const AttackSearch& settings,
                   Trials& trials);

}  // namespace feedermarket::wholesale
