#pragma once

// Internal: not part of the public interface.

#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "agents/pmo/telemetry_store.hpp"
#include "agents/settlement_cap.hpp"
#include "agents/switching/switched_feeder.hpp"

namespace feedermarket {

/// The PMO's work: its broadcasts, its watch on the substation's meter, and with the central solver the clearing. It
/// has no timers.
class PmoMarket {
 public:
  /// What the PMO does with a value of its meter.
  struct MeterUse {
    bool reports = true;             ///< it tells the wholesale market
    bool judges = true;              ///< it shows its detector, since no clearing is under way
    bool is_switching = false;       ///< the feeder has just been switched, so no incident can be followed
    bool expects_inverters = false;  ///< those that a switching has tripped may be returning
  };

  PmoMarket(const PmoSetup& setup, std::shared_ptr<const FeederModel> feeder_model, CentralSolver central,
            OwnCode* own_code);

  const PrimaryRules& rules() const { return rules_; }
  /// The share of the import within which a schedule counts as met.
  double tolerance() const { return tolerance_; }
  bool has_wholesale_operator() const { return wmo_.has_value(); }
  const std::vector<AgentId>& smos() const { return feeder_model_->smo_ids(); }
  const FeederModel& feeder_model() const { return *feeder_model_; }
  const std::shared_ptr<const FeederModel>& shared_feeder_model() const { return feeder_model_; }
  /// Of the last broadcast.
  mitigation::Coefficients coefficients() const { return broadcast_.coefficients; }
  /// The answer to the last broadcast, once it has come.
  std::optional<double> scheduled_mw() const { return scheduled_mw_; }
  /// Whether there was a schedule at the last reading that it judged.
  bool had_schedule() const { return had_schedule_; }

  void take_wholesale_price(Price lmp) { wholesale_price_ = lmp; }
  /// `answered` are the coefficients that it was cleared with, if it says.
  void take_schedule(double import_mw, std::optional<mitigation::Coefficients> answered = {});
  TelemetryStore& telemetry() { return telemetry_; }
  const mitigation::Policy& policy() const { return incident_manager_.policy(); }
  /// Before the first reading, and only with the built-in detectors and rules.
  void replace_policy(mitigation::Policy policy) { incident_manager_ = mitigation::IncidentManager(std::move(policy)); }
  /// When its mitigation rule wants the next reading.
  std::optional<double> wanted_reading_s() const { return incident_manager_.requests().reading_s; }
  /// Broadcasts the price of a new primary interval.
  void open_interval(const step::Publish& step, Context& context);
  /// Takes the telemetry of slow devices and of controls that comes with a value of the meter.
  void take_telemetry(const step::Meter& step) {
    // The adaptive detector is not told how slow the devices are.
    settling_mw_ = policy().method == detection::Method::kAdaptive ? 0 : step.settling_mw;
    control_mw_ = step.control_mw;
    moved_at_limit_ = moved_at_limit_ || step.controls_moved_at_limit;
  }
  /// By how much the import will still rise as slow devices settle, at the last value of the meter.
  double settling_mw() const { return settling_mw_; }
  /// Returns whether it has broadcast new coefficients, and so asked for a re-dispatch.
  bool read_meter(double import_mw, MeterUse use, Context& context);

  /// The state of the grid, as far as it knows.
  const Abnormal& abnormal() const { return abnormal_; }
  /// Its detector starts anew at the next reading that it judges.
  void move_to(const Abnormal& abnormal);
  /// Those that the substation feeds in that state.
  const std::vector<AgentId>& supplied_smos() const;
  void update_taps(const step::TapUpdate& step);
  /// The feeder as it was read, with the voltage and the taps that it has now.
  const Feeder& present_feeder() const { return updated_feeder_ ? *updated_feeder_ : feeder_model_->feeder(); }
  std::vector<phases::Section> present_sections() const;

  // With the central solver.
  void take_bid(AgentId smo, const primary::Bid& bid) { bids_.at(OperatorRoster::rank_of(smo)) = bid; }
  std::size_t bids_received() const;
  ProfileMultipliers forecast() const { return forecast_; }
  /// Clears the bids received. Returns whether it found an optimum, and has sent the awards.
  bool solve(ProfileMultipliers forecast, Context& context);

 private:
  void publish(bool redispatch, Context& context);
  /// The last broadcast as this SMO got it.
  mail::Broadcast broadcast_to(AgentId smo) const;
  std::optional<mitigation::CoefficientsBySmo> checked_coefficients_by_smo(double price_usd_per_mwh) const;
  detection::Reading reading_of(double import_mw, double now_s);
  void restart_detector(const detection::Reading& reading);
  /// Whether the import has fallen as it does when inverters return. If so, the detector starts anew after the fall.
  bool takes_fall_for_returning_inverters(double import_mw);
  /// Null in the normal state, and while the substation feeds no SMO.
  const IslandMarket* supplied_part() const;
  /// Without bids and terms.
  primary::Problem supplied_network() const;
  void judge(double import_mw, record::Watched& watched, Context& context);

  PrimaryRules rules_;
  std::shared_ptr<const FeederModel> feeder_model_;
  std::optional<AgentId> wmo_;
  std::optional<Price> wholesale_price_;  ///< the last from the WMO
  bool uses_schedule_;
  double tolerance_;
  mitigation::IncidentManager incident_manager_;
  std::vector<std::string> smo_names_;  ///< by rank
  TelemetryStore telemetry_;
  mail::Broadcast broadcast_;
  std::optional<mitigation::CoefficientsBySmo> by_smo_;  ///< in that broadcast
  ProfileMultipliers forecast_;
  std::optional<double> scheduled_mw_;
  bool schedule_answers_broadcast_ = false;
  std::optional<double> read_against_mw_;  ///< the schedule at the last reading
  double settling_mw_ = 0, control_mw_ = 0;
  double scheduled_control_mw_ = 0;  ///< `control_mw_` at the last broadcast, and so in the clearing that answers it
  bool moved_at_limit_ = false;      ///< the controls have moved at a voltage limit since that broadcast
  bool cleared_at_limit_ = false;    ///< they had done so before it, and the detector has not been told yet
  bool market_moved_ = true;
  bool had_schedule_ = true;
  bool published_ = false;  ///< since the last reading
  bool answered_ = false;   ///< and in answer to it

  CentralSolver central_;
  SettlementCap settlement_cap_{rules_.surcharge_limit};
  std::vector<std::optional<primary::Bid>> bids_;  ///< by rank
  std::map<BusIndex, phases::Section> updated_sections_;
  std::optional<Feeder> updated_feeder_;  ///< once the substation's voltage has changed

  Abnormal abnormal_;
  std::shared_ptr<const SwitchedFeeder> switched_;           ///< null in the normal state
  std::optional<detection::Calibration> whole_calibration_;  ///< kept from the first switching on
  bool must_restart_detector_ = false;
  double restarted_at_mw_ = 0;  ///< the import when the detector last started anew
};

}  // namespace feedermarket
