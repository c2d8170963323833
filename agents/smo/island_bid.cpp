#include "agents/smo/island_bid.hpp"

#include <algorithm>

namespace feedermarket {

namespace {

bool draws_power(const primary::Block& block) { return block.p.base < 0 && block.p.max <= 0; }

primary::Block at_constant_power_factor(primary::Block block) {
  block.q_per_p = block.q.base / block.p.base;
  block.q = {block.q.base, block.q.base, block.q.base};
  return block;
}

}  // namespace

primary::Bid island_bid(primary::Bid bid, const LocalMarket& secondary, ProfileMultipliers forecast,
                        const std::vector<double>& values_usd_per_mwh) {
  const bool by_connection_point = !bid.connection_points().empty();
  for (std::size_t k = 0; k < bid.blocks.size(); ++k) {
    if (is_load(secondary.kinds()[k]) && draws_power(bid.blocks[k]))
      bid.blocks[k] = at_constant_power_factor(bid.blocks[k]);
  }
  for (std::size_t k = 0; k < secondary.members().size(); ++k) {
    const Member& member = secondary.members()[k];
    const primary::Block offer = secondary.offer_or_forecast(k, forecast);
    primary::Block& shedding = bid.blocks.emplace_back();
    if (by_connection_point) bid.connection_points().push_back(member.connection_point());
    if (!is_load(member.kind) || !draws_power(offer)) continue;
    // What is left once the load has given up all that it offers.
    shedding.p = {0, -offer.p.max, 0, values_usd_per_mwh.at(index(member.id))};
    shedding.q_per_p = offer.q.base / offer.p.base;
  }
  return bid;
}

void take_out_shedding(PrimaryAward& award, std::size_t members) {
  const std::size_t first = award.blocks.size() - members;
  for (std::size_t k = first; k < award.blocks.size(); ++k) award.shed_mw.push_back(award.blocks[k].p_mw);
  award.blocks.resize(first);
}

std::vector<double> shed_shares(const PrimaryAward& award, const std::vector<record::SmaOutcome>& smas) {
  // An interior-point method leaves every block a little off its bounds.
  constexpr double kRounding = 1e-4;
  std::vector<double> shares;
  for (std::size_t k = 0; k < award.shed_mw.size(); ++k) {
    const double drawn_mw = -smas[k].award.setpoint.p_mw;
    const double share = drawn_mw > 0 ? award.shed_mw[k] / drawn_mw : 0;
    shares.push_back(share < kRounding ? 0 : share > 1 - kRounding ? 1 : share);
  }
  if (std::all_of(shares.begin(), shares.end(), [](double share) { return share == 0; })) shares.clear();
  return shares;
}

}  // namespace feedermarket
