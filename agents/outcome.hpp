#pragma once

#include "agents/setup.hpp"

namespace feedermarket {

/// A clearing's record before it is solved, with the terms that follow from the PMO's broadcast.
record::Cleared open_record(const mail::Broadcast& broadcast, const PrimaryRules& rules,
                            const FeederModel& feeder_model);
record::Cleared open_record(const mail::Broadcast& broadcast, const PrimaryRules& rules,
                            const std::vector<double>& x_over_r);

record::BusOutcome bus_outcome(BusIndex bus, primary::BusResult result, const primary::Bid& bid,
                               mitigation::Coefficients coefficients, bool assumed);
/// For a bus whose SMO cannot be heard, or that has none.
primary::Bid assumed_bid(const Nameplate& bus, const std::vector<Nameplate>& connection_points,
                         ProfileMultipliers multipliers);

}  // namespace feedermarket
