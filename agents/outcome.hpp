#pragma once

#include "agents/setup.hpp"

namespace feedermarket {

/// A clearing's record before it is solved, with the terms that follow from the PMO's broadcast.
record::Cleared open_record(const mail::Broadcast& broadcast, const PrimaryRules& rules,
                            const FeederModel& feeder_model);
record::Cleared open_record(const mail::Broadcast& broadcast, const PrimaryRules& rules,
                            const std::vector<double>& x_over_r);

/// The same for an island, whose clearing only notes the wholesale price.
record::Cleared open_island_record(Price lmp, const PrimaryRules& rules);
record::BusOutcome bus_outcome(BusIndex bus, primary::BusResult result, const primary::Bid& bid,
                               mitigation::Coefficients coefficients, bool assumed);
/// The same under the coefficients that this broadcast has for its recipient.
record::BusOutcome outcome_under(const mail::Broadcast& broadcast, BusIndex bus, primary::BusResult result,
                                 const primary::Bid& bid, bool assumed);
primary::Bid bid_under(const mail::Broadcast& broadcast, primary::Bid bid);
/// The price that the recipient's bids face, if its lines are free.
double effective_price_usd_per_mwh(const mail::Broadcast& broadcast);
/// For a bus whose SMO cannot be heard, or that has none.
primary::Bid assumed_bid(const Nameplate& bus, const std::vector<Nameplate>& connection_points,
                         ProfileMultipliers multipliers);

}  // namespace feedermarket
