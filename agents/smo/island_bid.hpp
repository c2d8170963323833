#pragma once

// Internal: not part of the public interface.

#include <vector>

#include "agents/smo/local_market.hpp"

namespace feedermarket {

/// An SMO's bid into an island's market. Each of its loads keeps its power factor there. The bid gains one block for
/// each member, by which its load is shed at its value. `values_usd_per_mwh` go by agent id.
primary::Bid island_bid(primary::Bid bid, const LocalMarket& secondary, ProfileMultipliers forecast,
                        const std::vector<double>& values_usd_per_mwh);

/// Moves those blocks from the award's `blocks` to its `shed_mw`.
void take_out_shedding(PrimaryAward& award, std::size_t members);

/// By member: the share of its load to disconnect, given its setpoint. Empty if none is shed.
std::vector<double> shed_shares(const PrimaryAward& award, const std::vector<record::SmaOutcome>& smas);

}  // namespace feedermarket
