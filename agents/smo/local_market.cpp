#include "agents/smo/local_market.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agents/devices/kind.hpp"
#include "agents/smo/plausibility.hpp"
#include "support/units.hpp"

namespace feedermarket {
namespace {

double size_of(const primary::Flex& flex) { return std::max(std::abs(flex.min), std::abs(flex.max)); }

void take_to_real_voltage(VoltageFactors factors, record::SmaOutcome& sma) {
  sma.award.setpoint = factors.of(sma.award.setpoint);
  sma.award.band = factors.of(sma.award.band);
  if (sma.metered) sma.metered = factors.of(*sma.metered);
}

/// A silent SMA is billed for its setpoint.
void correct(Power correction, record::SmaOutcome& sma) {
  Power& billed = sma.metered ? *sma.metered : sma.award.setpoint;
  billed += correction;
}

/// A tariff holds the surcharge in the same proportion as the rest of the SMO's price.
Price share_in_tariff(Price surcharge, Price price, Price tariff) {
  const auto share = [](double part, double whole, double of_sma) { return whole == 0 ? part : part * of_sma / whole; };
  return {share(surcharge.p_usd_per_mwh, price.p_usd_per_mwh, tariff.p_usd_per_mwh),
          share(surcharge.q_usd_per_mvarh, price.q_usd_per_mvarh, tariff.q_usd_per_mvarh)};
}

}  // namespace

LocalMarket::LocalMarket(std::vector<Member> members, const SecondaryRules& rules, const Defences& defences,
                         bool by_connection_point)
    : members_(std::move(members)),
      rules_(rules),
      defences_(defences),
      by_connection_point_(by_connection_point),
      suspicions_(members_.size()),
      screened_(members_.size()),
      offers_(members_.size()),
      commitment_(members_.size(), rules.score_window, rules.score_tolerance) {
  for (std::size_t k = 0; k < members_.size(); ++k) blocks_.push_back(class_of(k));
  classes_ = blocks_;
  std::sort(classes_.begin(), classes_.end());
  classes_.erase(std::unique(classes_.begin(), classes_.end()), classes_.end());
  if (!bids_by_member()) blocks_ = classes_;
  for (const Class& block : blocks_) kinds_.push_back(block.second);
  prices_.resize(classes_.empty() ? 1 : classes_.back().first + 1);
  round_.smas.resize(members_.size());
}

LocalMarket::LocalMarket(const SmoSetup& setup)
    : LocalMarket(setup.members, setup.secondary, setup.primary.defences, setup.primary.three_phase) {
  if (setup.registered.size() != members_.size()) return;
  for (const Device& device : setup.registered) watches_.emplace_back(device);
  if (rules_.surcharge == SurchargeBasis::kDeviations) surcharge_bases_.resize(members_.size());
}

LocalMarket::Class LocalMarket::class_of(std::size_t member) const {
  return {by_connection_point_ ? members_[member].connection_point() : 0, members_[member].kind};
}

std::optional<std::size_t> LocalMarket::position(AgentId sma) const {
  if (members_.empty() || sma < members_.front().id || sma > members_.back().id) return std::nullopt;
  return index(sma) - index(members_.front().id);
}

void LocalMarket::expect(const std::vector<ProfileMultipliers>& forecasts) {
  if (forecasts.empty() || forecasts.size() == members_.size()) forecasts_ = forecasts;
}

void LocalMarket::take_voltage_factors(const std::vector<VoltageFactors>& factors) {
  if (factors.empty() || factors.size() == members_.size()) voltage_factors_ = factors;
}

void LocalMarket::take_corrections(const std::vector<Power>& corrections) {
  if (corrections.empty() || corrections.size() == members_.size()) corrections_ = corrections;
}

void LocalMarket::excuse_trips() {
  for (OfferWatch& watch : watches_) watch.excuse_trip();
}

void LocalMarket::take(AgentId sma, const mail::Offer& offer) {
  // One that comes after the bid was made would not fit the award.
  if (const auto at = position(sma); at && !screened_[*at]) offers_[*at] = offer.block;
}

void LocalMarket::revise(AgentId sma, const mail::Offer& offer) {
  if (const auto at = position(sma)) {
    offers_[*at] = offer.block;
    screened_[*at] = false;
  }
}

bool LocalMarket::lacks_offer(bool all) const {
  for (std::size_t k = 0; k < members_.size(); ++k) {
    if (!offers_[k] && (all || suspicions_[k] != Suspicion::kSilent)) return true;
  }
  return false;
}

bool LocalMarket::lacks_reading() const {
  return std::any_of(round_.smas.begin(), round_.smas.end(),
                     [](const record::SmaOutcome& sma) { return !sma.metered; });
}

bool LocalMarket::lacks_expected_reading() const {
  for (std::size_t k = 0; k < members_.size(); ++k) {
    // One whose offer has come since is back.
    if (!round_.smas[k].metered && (offers_[k] || suspicions_[k] != Suspicion::kSilent)) return true;
  }
  return false;
}

void LocalMarket::forget_readings() {
  for (record::SmaOutcome& sma : round_.smas) sma.metered.reset();
}

void LocalMarket::close_round() {
  offers_.assign(offers_.size(), std::nullopt);
  screened_.assign(screened_.size(), false);
}

void LocalMarket::take(AgentId sma, const mail::Reading& reading) {
  if (const auto at = position(sma)) round_.smas[*at].metered = reading.injection;
}

void LocalMarket::screen(ProfileMultipliers multipliers, Context& context) {
  for (std::size_t k = 0; k < members_.size(); ++k) {
    if (screened_[k]) continue;
    screened_[k] = true;
    std::optional<primary::Block>& offer = offers_[k];
    std::optional<Suspicion> suspicion;
    if (!offer) {
      suspicion = Suspicion::kSilent;
    } else if (!is_plausible(*offer, members_[k], forecast_of(k, multipliers), round_.smas[k].metered, defences_)) {
      suspicion = Suspicion::kImplausibleBid;
      offer.reset();
    }
    if (std::exchange(suspicions_[k], suspicion) != suspicion && suspicion) {
      context.record(record::Notice{context.now_s(), *suspicion, members_[k].id});
    }
  }
}

primary::Flex LocalMarket::aggregate(Class of, bool active) const {
  const Resource kind = of.second;
  const bool published = rules_.rules == secondary::Rules::kAsPublished && dispatched_;
  primary::Flex sum;
  double size = 0, tariffs = 0;
  for (std::size_t k = 0; k < members_.size(); ++k) {
    const std::optional<primary::Block>& offer = offers_[k];
    if (class_of(k) != of || !offer) continue;
    primary::Flex flex = active ? offer->p : offer->q;
    const secondary::Award& last = round_.smas[k].award;
    const double weight = size_of(flex);
    if (published) {  // the last setpoint and its band, kept within what the SMA now offers
      const double setpoint = std::clamp(active ? last.setpoint.p_mw : last.setpoint.q_mvar, flex.min, flex.max);
      const double band = active ? last.band.p_mw : last.band.q_mvar;
      flex.min = std::max(flex.min, setpoint - band);
      flex.max = std::min(flex.max, setpoint + band);
      if (is_load(kind)) flex.base = setpoint;
    }
    sum.min += flex.min;
    sum.max += flex.max;
    sum.base += flex.base;
    // Means weighted by size, which give the exact cost of sharing a move in proportion to size.
    sum.linear += weight * flex.linear;
    sum.quadratic += weight * weight * flex.quadratic;
    tariffs += weight * (active ? last.tariff.p_usd_per_mwh : last.tariff.q_usd_per_mvarh);
    size += weight;
  }
  if (size == 0) return sum;
  sum.linear /= size;
  sum.quadratic /= size * size;
  if (published && device_kind(kind).is_firm_generator()) {
    sum.linear = 0;
    sum.quadratic = tariffs / size;
  }
  return sum;
}

primary::Bid LocalMarket::bid(ProfileMultipliers multipliers) const {
  primary::Bid bid;
  for (std::size_t k = 0; k < kinds_.size(); ++k) {
    bid.blocks.push_back(bids_by_member() ? offers_[k].value_or(primary::Block{})
                                          : primary::Block{aggregate(blocks_[k], true), aggregate(blocks_[k], false)});
    if (by_connection_point_) bid.connection_points().push_back(blocks_[k].first);
  }
  bid.fixed_at.resize(by_connection_point_ && !members_.empty() ? prices_.size() : 0);
  for (std::size_t k = 0; k < members_.size(); ++k) {
    if (offers_[k]) continue;
    bid.fixed += members_[k].nameplate.assumed(forecast_of(k, multipliers));
    if (by_connection_point_)
      bid.fixed_at[members_[k].connection_point()] += members_[k].nameplate.assumed(forecast_of(k, multipliers));
  }
  return bid;
}

primary::Block LocalMarket::offer_or_forecast(std::size_t member, ProfileMultipliers multipliers) const {
  const auto [p, q] = members_[member].nameplate.assumed(forecast_of(member, multipliers));
  return offers_[member].value_or(primary::Block{{p, p, p}, {q, q, q}});
}

std::vector<std::optional<Power>> LocalMarket::counted() const {
  std::vector<std::optional<Power>> baselines;
  baselines.reserve(offers_.size());
  for (const auto& offer : offers_) baselines.push_back(offer ? std::optional(baseline(*offer)) : std::nullopt);
  return baselines;
}

void LocalMarket::accrue(double now_s) {
  const double horizon_start_s = std::floor(now_s / rules_.budget_horizon_s) * rules_.budget_horizon_s;
  if (accrued_s_ < horizon_start_s) {
    surplus_usd_ = {};
    accrued_s_ = horizon_start_s;
  }
  const double hours = std::max(0.0, now_s - accrued_s_) / kSecondsPerHour;
  surplus_usd_.p += hours * surplus_usd_per_h_.p;
  surplus_usd_.q += hours * surplus_usd_per_h_.q;
  accrued_s_ = now_s;
}

void LocalMarket::clear_group(const std::vector<std::size_t>& group, Power target, Price settlement) {
  const bool practical = rules_.rules != secondary::Rules::kAsPublished;
  const auto offer = [&](const primary::Flex& flex, double price, double cap) {
    const double band = rules_.tariff_band * std::abs(price);
    return secondary::Offer{
        flex.base,  flex.min, flex.max, flex.quadratic, practical ? price - band : 0, practical ? price + band : cap,
        flex.linear};
  };
  const double periods_per_hour = kSecondsPerHour / rules_.period_s;
  secondary::Market market{{},
                           target,
                           settlement.p_usd_per_mwh * target.p_mw + surplus_usd_.p * periods_per_hour,
                           settlement.q_usd_per_mvarh * target.q_mvar + surplus_usd_.q * periods_per_hour,
                           rules_.rules,
                           rules_.tolerance};
  market.participants.reserve(group.size());
  for (const std::size_t k : group) {
    const primary::Block block = offers_[k].value_or(primary::Block{});
    market.participants.push_back({offer(block.p, settlement.p_usd_per_mwh, rules_.tariff_cap.p_usd_per_mwh),
                                   offer(block.q, settlement.q_usd_per_mvarh, rules_.tariff_cap.q_usd_per_mvarh),
                                   commitment_.score(k), commitment_.absolute_score(k)});
  }
  const secondary::Clearing clearing = secondary::clear(market);
  for (std::size_t k = 0; k < group.size(); ++k) round_.smas[group[k]].award = clearing.awards[k];
  round_.imbalance += clearing.imbalance;
  round_.within_budget = round_.within_budget && clearing.within_budget;
}

const std::vector<record::SmaOutcome>& LocalMarket::dispatch(const std::optional<PrimaryAward>& award, Price lmp,
                                                             ProfileMultipliers multipliers, double now_s) {
  accrue(now_s);
  const Price price = award ? award->settlement : lmp;
  round_.price = price;
  for (std::size_t k = 0; k < prices_.size(); ++k)
    prices_[k] = award && k < award->connection_points().size() ? award->connection_points()[k] : price;
  round_.mitigating = award && award->mitigating;
  round_.imbalance = {};
  beyond_forecast_mw_ = 0;
  round_.within_budget = true;
  for (std::size_t k = 0; k < members_.size(); ++k) {
    round_.smas[k] = {{members_[k].nameplate.assumed(forecast_of(k, multipliers)), {}, prices_[class_of(k).first]},
                      std::nullopt,
                      offers_[k].has_value()};
    if (const std::optional<primary::Block>& offer = offers_[k]; offer && device_kind(members_[k].kind).is_plain_load())
      beyond_forecast_mw_ += offer->p.base - round_.smas[k].award.setpoint.p_mw;
  }
  // As published, all SMAs at a connection point share one net setpoint. Under the other rules each kind delivers its
  // own.
  std::vector<std::size_t> group;
  group.reserve(members_.size());
  Power target;
  for (auto of = classes_.begin(); of != classes_.end(); ++of) {
    for (std::size_t block = 0; award && block < kinds_.size(); ++block) {
      if (blocks_[block] == *of) target += award->blocks[block];
    }
    for (std::size_t k = 0; k < members_.size(); ++k) {
      const std::optional<primary::Block>& offer = offers_[k];
      if (class_of(k) != *of) continue;
      // An SMA that has come or gone since the bid brings or takes its baseline, so that the others need not make it
      // up.
      const bool counted = award && award->counted[k];
      if (offer) group.push_back(k);
      if (offer && !counted) target += baseline(*offer);
      if (!offer && counted) target -= award->counted[k].value_or(Power{});
    }
    if (rules_.rules == secondary::Rules::kAsPublished && of + 1 != classes_.end() && of[1].first == of->first)
      continue;
    clear_group(group, target, prices_[of->first]);
    group.clear();
    target = {};
  }
  // The first offers show what each source has, even if it is lost before the first report.
  for (std::size_t k = 0; !dispatched_ && k < watches_.size(); ++k)
    watches_[k].shortfall_mw(offers_[k], forecast_of(k, multipliers), lmp.p_usd_per_mwh);
  dispatched_ = true;
  exemptions_.clear();
  if (award) follow_surcharge(*award, multipliers, now_s);
  return round_.smas;
}

void LocalMarket::follow_surcharge(const PrimaryAward& award, ProfileMultipliers multipliers, double now_s) {
  constexpr double kRoundingShare = 1e-3;
  for (std::size_t k = 0; k < surcharge_bases_.size(); ++k) {
    SurchargeBase& base = surcharge_bases_[k];
    const ProfileMultipliers forecast = forecast_of(k, multipliers);
    const Power assumed = members_[k].nameplate.assumed(forecast);
    const Price price = prices_[class_of(k).first];
    if (award.mitigating) {
      base.take_mitigated(now_s);
      exemptions_.push_back({base.schedule(assumed), base.surcharge(price, award.wholesale)});
    } else {
      const double shortfall_mw = watches_[k].shortfall_mw(offers_[k], forecast, award.wholesale.p_usd_per_mwh);
      base.take_calm(now_s, round_.smas[k].award.setpoint - assumed, price - award.wholesale,
                     shortfall_mw > kRoundingShare * std::abs(members_[k].rating_mw));
    }
  }
}

detection::Report LocalMarket::report(ProfileMultipliers multipliers, double price_usd_per_mwh) {
  detection::Report report{.off_schedule_mw = off_schedule_mw()};
  double rating_mw = 0;
  double scored_mw = 0;
  for (std::size_t k = 0; k < watches_.size(); ++k) {
    report.shortfall_mw += watches_[k].shortfall_mw(offers_[k], forecast_of(k, multipliers), price_usd_per_mwh);
    rating_mw += std::abs(members_[k].rating_mw);
    scored_mw += std::abs(members_[k].rating_mw) * commitment_.absolute_score(k);
  }
  if (rating_mw > 0) report.score = scored_mw / rating_mw;
  return report;
}

double LocalMarket::off_schedule_mw() const {
  double sum_mw = round_.imbalance.p_mw;
  for (const record::SmaOutcome& sma : round_.smas)
    sum_mw += sma.award.setpoint.p_mw - sma.metered.value_or(sma.award.setpoint).p_mw;
  return sum_mw;
}

std::optional<double> LocalMarket::unscheduled_mw() const {
  const double sum_mw = off_schedule_mw() - beyond_forecast_mw_;
  return std::abs(sum_mw) > rules_.alert_mw ? std::optional(sum_mw) : std::nullopt;
}

record::Settled LocalMarket::settle(bool score) {
  record::Settled settled = bill(score);
  close_round();
  return settled;
}

record::Settled LocalMarket::bill(bool score) {
  if (score) {
    std::vector<secondary::Response> responses;
    responses.reserve(members_.size());
    for (const record::SmaOutcome& sma : round_.smas) responses.push_back({sma.award, sma.metered});
    commitment_.update(responses);
  }
  round_.unscheduled_mw = unscheduled_mw();
  record::Settled settled = round_;
  std::vector<Power> totals(prices_.size());
  surplus_usd_per_h_ = {};
  for (std::size_t k = 0; k < members_.size(); ++k) {
    record::SmaOutcome& sma = settled.smas[k];
    // An SMA is scored on what it would draw with full supply at its rated voltage, and billed for what it really
    // draws.
    if (!corrections_.empty()) correct(corrections_[k], sma);
    if (!voltage_factors_.empty()) take_to_real_voltage(voltage_factors_[k], sma);
    const Power billed = sma.metered.value_or(sma.award.setpoint);
    const Price price = prices_[class_of(k).first];
    sma.score = commitment_.score(k);
    sma.absolute_score = commitment_.absolute_score(k);
    sma.paid_usd_per_h = usd_per_hour(sma.award.tariff, billed);
    surplus_usd_per_h_.p += (price.p_usd_per_mwh - sma.award.tariff.p_usd_per_mwh) * billed.p_mw;
    surplus_usd_per_h_.q += (price.q_usd_per_mvarh - sma.award.tariff.q_usd_per_mvarh) * billed.q_mvar;
    totals[class_of(k).first] += billed;
    if (exemptions_.empty()) continue;
    const Power exempt = voltage_factors_.empty() ? exemptions_[k].power : voltage_factors_[k].of(exemptions_[k].power);
    const Price of_smo = exemptions_[k].surcharge;
    const Price of_sma = share_in_tariff(of_smo, price, sma.award.tariff);
    settled.paid_usd_per_h -= usd_per_hour(of_smo, exempt);
    sma.paid_usd_per_h -= usd_per_hour(of_sma, exempt);
    surplus_usd_per_h_.p -= (of_smo - of_sma).p_usd_per_mwh * exempt.p_mw;
    surplus_usd_per_h_.q -= (of_smo - of_sma).q_usd_per_mvarh * exempt.q_mvar;
  }
  for (std::size_t k = 0; k < totals.size(); ++k) settled.paid_usd_per_h += usd_per_hour(prices_[k], totals[k]);
  return settled;
}

}  // namespace feedermarket
