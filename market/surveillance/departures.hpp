#pragma once

#include "market/surveillance/two_sides.hpp"

namespace feedermarket::surveillance {

/// Each hour's probability of lying in a departure between the markets, summed over every sequence of departures of any
/// outline, side, sign and size. The evidence is that of kEventEvidenceNames.
std::vector<Verdict> find_departures(const TwoSides& model, Role role, Trades trades);

}  // namespace feedermarket::surveillance
