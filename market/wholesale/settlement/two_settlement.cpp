#include "market/wholesale/settlement/two_settlement.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket::wholesale {
namespace {

constexpr double kLeastAwardMw = 1e-6;

/// A buyer is a generator whose output, and so whose cost, is negative.
Generator fixed_demand(BusIndex bus, double mw, const SettlementRules& rules) {
  return {bus, -mw, std::max(0.0, -mw), {0, rules.fixed_demand_usd_per_mwh}};
}

Market day_ahead_market(const Market& market, const Hour& hour, const SettlementRules& rules) {
  Market result{market.grid, std::vector<double>(market.grid.buses.size()), market.generators};
  const double scale = 1 + rules.day_ahead_markup;
  for (Generator& seller : result.generators) {
    seller.cost.linear *= scale;
    seller.cost.quadratic *= scale;
    for (CostPoint& point : seller.cost.points) point.usd_per_h *= scale;
  }
  for (const Buyer& buyer : hour.buyers) result.generators.push_back(fixed_demand(buyer.bus, buyer.fixed_mw, rules));
  for (const Buyer& buyer : hour.buyers) {
    const double fall = buyer.first_usd_per_mwh - buyer.last_usd_per_mwh;
    const double quadratic = buyer.responsive_mw > 0 ? fall / (2 * buyer.responsive_mw) : 0;
    result.generators.push_back({buyer.bus, -buyer.responsive_mw, 0, {0, buyer.first_usd_per_mwh, quadratic}});
  }
  for (const VirtualBid& bid : hour.virtuals) {
    result.generators.push_back(
        {bid.bus, bid.sells ? 0 : -bid.max_mw, bid.sells ? bid.max_mw : 0, {0, bid.usd_per_mwh}});
  }
  return result;
}

/// Adds up one participant's hour. Its price is the LMP at `bus`, less that at `source` if it has one.
class Position {
 public:
  Position(const SettledHour& hour, Role role, bool sells, double day_ahead_mw, BusIndex bus, BusIndex source = kNoBus)
      : hour_(hour), sign_(sells ? 1 : -1), bus_(bus), source_(source), account_{role, day_ahead_mw} {
    account_.day_ahead_usd_per_mwh = price(hour.day_ahead);
  }

  /// `quantity` gives the MW in an interval's dispatch, and `worth` the $/h that so many MW are worth to the holder.
  template <class Quantity, class Worth>
  settlement::Account settle(Quantity quantity, Worth worth) {
    const double share = 1 / static_cast<double>(hour_.real_time.size());
    account_.receipts_usd = sign_ * account_.day_ahead_usd_per_mwh * account_.day_ahead_mw;
    for (const Dispatch& interval : hour_.real_time) {
      const double mw = quantity(interval);
      account_.real_time_mw += share * mw;
      account_.real_time_usd_per_mwh += share * price(interval);
      account_.receipts_usd += share * sign_ * price(interval) * (mw - account_.day_ahead_mw);
      account_.surplus_usd += share * worth(mw);
    }
    account_.surplus_usd += account_.receipts_usd;
    account_.surplus_deviation_usd =
        sign_ * account_.day_ahead_mw * (account_.day_ahead_usd_per_mwh - account_.real_time_usd_per_mwh);
    return account_;
  }

 private:
  double price(const Dispatch& dispatch) const {
    return dispatch.lmps_usd_per_mwh[bus_] - (source_ == kNoBus ? 0 : dispatch.lmps_usd_per_mwh[source_]);
  }

  const SettledHour& hour_;
  double sign_;
  BusIndex bus_, source_;
  settlement::Account account_;
};

std::vector<settlement::Account> accounts_of(const SettledHour& settled, const std::vector<Generator>& sellers,
                                             const Hour& hour, const SettlementRules& rules) {
  std::vector<settlement::Account> accounts;
  const std::vector<double>& awards_mw = settled.day_ahead.dispatch_mw;
  std::size_t index = 0;
  for (const Generator& seller : sellers) {
    accounts.push_back(Position(settled, Role::kSeller, true, awards_mw[index], seller.bus)
                           .settle([&](const Dispatch& interval) { return interval.dispatch_mw[index]; },
                                   [&](double mw) { return -cost_usd_per_h(seller.cost, mw); }));
    ++index;
  }
  for (const Buyer& buyer : hour.buyers) {
    const double bought_mw = -awards_mw[index] - awards_mw[index + hour.buyers.size()];
    accounts.push_back(Position(settled, Role::kBuyer, false, bought_mw, buyer.bus)
                           .settle([&](const Dispatch& interval) { return -interval.dispatch_mw[index]; },
                                   [&](double mw) { return rules.fixed_demand_usd_per_mwh * mw; }));
    ++index;
  }
  index += hour.buyers.size();
  const auto nothing = [](const auto&) { return 0.0; };
  for (const VirtualBid& bid : hour.virtuals) {
    accounts.push_back(
        Position(settled, Role::kVirtual, bid.sells, std::abs(awards_mw[index++]), bid.bus).settle(nothing, nothing));
  }
  index = 0;
  for (const Transfer& deal : hour.bilaterals) {
    accounts.push_back(
        Position(settled, Role::kBilateral, false, settled.day_ahead.transfers_mw[index], deal.to, deal.from)
            .settle([&](const Dispatch& interval) { return interval.transfers_mw[index]; },
                    [&](double mw) { return deal.bid_usd_per_mwh * mw; }));
    ++index;
  }
  return accounts;
}

void add_totals(SettledHour& settled, const Market& day_ahead, const Hour& hour) {
  const std::vector<double>& lmps = settled.day_ahead.lmps_usd_per_mwh;
  const double share = 1 / static_cast<double>(settled.real_time.size());
  settled.day_ahead_surplus_usd = -settled.day_ahead.objective_usd_per_h;
  for (std::size_t index = 0; index < day_ahead.generators.size(); ++index) {
    settled.day_ahead_rent_usd -= lmps[day_ahead.generators[index].bus] * settled.day_ahead.dispatch_mw[index];
  }
  settled.price_deviations_usd_per_mwh.resize(lmps.size());
  for (const Dispatch& interval : settled.real_time) {
    settled.real_time_surplus_usd -= share * interval.objective_usd_per_h;
    for (BusIndex bus = 0; bus < lmps.size(); ++bus) {
      settled.price_deviations_usd_per_mwh[bus] += share * (lmps[bus] - interval.lmps_usd_per_mwh[bus]);
    }
  }
  for (const Buyer& buyer : hour.buyers) {
    for (const double mw : buyer.real_time_mw) settled.shed_mw += share * mw;
  }
  for (const settlement::Account& account : settled.accounts) {
    settled.rent_usd -= account.receipts_usd;
    settled.total_surplus_usd += account.surplus_usd;
    const double deviation_mw = account.real_time_mw - account.day_ahead_mw;
    const bool bilateral = account.role == Role::kBilateral;
    if (bilateral) settled.day_ahead_rent_usd += account.day_ahead_usd_per_mwh * account.day_ahead_mw;
    if (bilateral || account.role == Role::kBuyer) settled.demand_deviation_mw += deviation_mw;
    if (bilateral || account.role == Role::kSeller) settled.generation_deviation_mw += deviation_mw;
    if (account.role == Role::kBuyer) settled.shed_mw -= account.real_time_mw;
  }
  if (settled.shed_mw < kLeastAwardMw) settled.shed_mw = 0;
  settled.total_surplus_usd += settled.rent_usd;
}

}  // namespace

const Dispatch* SettledHour::failure() const {
  if (!day_ahead.optimal()) return &day_ahead;
  return real_time.back().optimal() ? nullptr : &real_time.back();
}

SettledHour settle_hour(const Market& market, const ShiftFactors& factors, const std::vector<Outage>& contingencies,
                        const Hour& hour, const SettlementRules& rules) {
  SettledHour settled;
  const Market day_ahead = day_ahead_market(market, hour, rules);
  settled.day_ahead = solve_dc_opf(day_ahead, factors, contingencies, hour.bilaterals, rules.angle_limits);
  if (!settled.day_ahead.optimal()) return settled;

  std::vector<Generator> sellers = market.generators;
  for (std::size_t index = 0; rules.only_cleared_sellers && index < sellers.size(); ++index) {
    if (std::abs(settled.day_ahead.dispatch_mw[index]) < kLeastAwardMw) sellers[index] = {sellers[index].bus};
  }
  std::vector<Transfer> bilaterals = hour.bilaterals;
  for (std::size_t index = 0; index < bilaterals.size(); ++index) {
    if (settled.day_ahead.transfers_mw[index] < kLeastAwardMw) bilaterals[index].max_mw = 0;
  }
  Market real_time{market.grid, day_ahead.loads_mw, sellers};
  for (std::size_t interval = 0; interval < rules.intervals; ++interval) {
    real_time.generators.resize(sellers.size());
    for (const Buyer& buyer : hour.buyers) {
      real_time.generators.push_back(fixed_demand(buyer.bus, buyer.real_time_mw.at(interval), rules));
    }
    settled.real_time.push_back(solve_dc_opf(real_time, factors, contingencies, bilaterals, rules.angle_limits));
    if (!settled.real_time.back().optimal()) return settled;
  }
  settled.accounts = accounts_of(settled, sellers, hour, rules);
  add_totals(settled, day_ahead, hour);
  return settled;
}

}  // namespace feedermarket::wholesale
