#pragma once

#include "agents/setup.hpp"
#include "agents/smo/offer_watch.hpp"
#include "agents/smo/surcharge_base.hpp"
#include "compat/names/plain_name.hpp"
#include "market/secondary/commitment.hpp"

namespace feedermarket {

/// An SMO's share of a primary clearing: a setpoint for each block of its bid, and the price it settles at.
struct PrimaryAward {
  std::vector<Power> blocks;
  Price settlement;
  std::vector<std::optional<Power>> counted;  ///< by member: its baseline, if the bid had its offer
  bool mitigating = false;                    ///< it was cleared under the PMO's coefficients
  std::vector<Price> outlets;                 ///< in three phases, the settlement price at each
  FEEDERMARKET_PLAIN_NAME(connection_points, outlets)
  Price wholesale;              ///< the price that it answers
  std::vector<double> shed_mw;  ///< by member, in an island
};

/// The secondary market of one SMO: its SMAs' offers, awards and scores, and its own budget.
class LocalMarket {
 public:
  LocalMarket(std::vector<Member> members, const SecondaryRules& rules, const Defences& defences,
              bool by_connection_point = false);

  explicit LocalMarket(const SmoSetup& setup);

  const std::vector<Member>& members() const { return members_; }
  /// The kind of each block of the bid.
  const std::vector<Resource>& kinds() const { return kinds_; }
  /// The forecast for each member. While it is empty, they all have the feeder's, which the functions below are given.
  void expect(const std::vector<ProfileMultipliers>& forecasts);
  /// By member, for the next bill. While it is empty, no member's power follows its voltage.
  void take_voltage_factors(const std::vector<VoltageFactors>& factors);

  /// Likewise: what each member's meter shows beyond its reading.
  void take_corrections(const std::vector<Power>& corrections);

  /// The grid has just been switched, which can trip inverters. What they lack in the next report is put down to that.
  void excuse_trips();

  void take(AgentId sma, const mail::Offer& offer);
  /// Takes an offer even if the round's have been screened.
  void revise(AgentId sma, const mail::Offer& offer);
  void take(AgentId sma, const mail::Reading& reading);

  /// Drops the offers that are not plausible, and notes each SMA that has newly failed to make a usable one.
  void screen(ProfileMultipliers multipliers, Context& context);

  /// The bid into the primary market: a block for each SMA in merit order, else for each kind of resource, and the
  /// silent SMAs as a fixed injection.
  primary::Bid bid(ProfileMultipliers multipliers) const;
  /// A member's part in that bid.
  primary::Block offer_or_forecast(std::size_t member, ProfileMultipliers multipliers) const;
  /// For the award that will answer that bid.
  std::vector<std::optional<Power>> counted() const;
  /// Clears the market and returns an award per member. With no primary award, every SMA gets its baseline at `lmp`.
  const std::vector<record::SmaOutcome>& dispatch(const std::optional<PrimaryAward>& award, Price lmp,
                                                  ProfileMultipliers multipliers, double now_s);
  /// Prices the readings since the last dispatch, and closes the round of offers.
  record::Settled settle(bool score);
  /// The two halves of settle().
  record::Settled bill(bool score);
  void close_round();
  void forget_readings();
  /// Whether an SMA's offer is missing; unless `all`, one that was not silent last time.
  bool lacks_offer(bool all) const;
  bool lacks_reading() const;
  /// The same, leaving out the SMAs that it has found silent.
  bool lacks_expected_reading() const;
  /// For the PMO, after bill(). The caller adds what it knows of the primary market.
  detection::Report report(ProfileMultipliers multipliers, double price_usd_per_mwh);

 private:
  /// SMAs that deliver a block together: their connection point, and their kind.
  using Class = std::pair<std::uint32_t, Resource>;

  std::optional<std::size_t> position(AgentId sma) const;
  primary::Flex aggregate(Class of, bool active) const;
  void clear_group(const std::vector<std::size_t>& group, Power target, Price settlement);
  Class class_of(std::size_t member) const;
  ProfileMultipliers forecast_of(std::size_t member, ProfileMultipliers of_feeder) const {
    return forecasts_.empty() ? of_feeder : forecasts_[member];
  }
  void accrue(double now_s);
  bool bids_by_member() const { return rules_.rules == secondary::Rules::kMeritOrder; }
  double off_schedule_mw() const;
  std::optional<double> unscheduled_mw() const;
  void follow_surcharge(const PrimaryAward& award, ProfileMultipliers multipliers, double now_s);

  std::vector<Member> members_;
  SecondaryRules rules_;
  Defences defences_;
  bool by_connection_point_;
  std::vector<Class> classes_, blocks_;
  std::vector<Resource> kinds_;
  std::vector<std::optional<Suspicion>> suspicions_;
  std::vector<bool> screened_;
  std::vector<std::optional<primary::Block>> offers_;
  std::vector<ProfileMultipliers> forecasts_;
  std::vector<VoltageFactors> voltage_factors_;
  std::vector<Power> corrections_;
  secondary::Commitment commitment_;
  record::Settled round_;
  bool dispatched_ = false;
  std::vector<Price> prices_;      ///< by connection point
  double beyond_forecast_mw_ = 0;  ///< in the loads' offers, and so in their setpoints
  /// The SMO's income less its payments, over the current horizon and per hour  at present, which its budget must keep
  /// from falling below zero.
  struct Surplus {
    double p = 0, q = 0;
  } surplus_usd_, surplus_usd_per_h_;
  double accrued_s_ = 0;
  std::vector<OfferWatch> watches_;  ///< by member, if they have registered their limits
  // By member, under SurchargeBasis::kDeviations.
  std::vector<SurchargeBase> surcharge_bases_;
  /// The part of an injection that is settled without the surcharge, at the last dispatch.
  struct Exemption {
    Power power;
    Price surcharge;
  };
  std::vector<Exemption> exemptions_;
};

}  // namespace feedermarket
