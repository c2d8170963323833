#pragma once

#include <optional>

#include "agents/network/forger.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/simulation/equipment.hpp"
#include "coordinator/simulation/physical_grid.hpp"
#include "coordinator/simulation/primary_session.hpp"
#include "coordinator/simulation/settlement.hpp"
#include "coordinator/simulation/truth.hpp"

namespace feedermarket {

/// One pass through the markets and the grid: offers, a primary clearing if one is due, dispatch, response, metering.
/// There is one per secondary interval, and one more for each attack's start or end and each re-dispatch in between.
struct Cycle {
  double time_s = 0;  ///< when the SMAs acted
  bool scored = false;
  Price lmp;
  std::optional<record::WholesaleCleared> wholesale;
  std::vector<Clearing> clearings;
  std::vector<record::Injection> injections;            ///< by agent id
  std::vector<double> stored_mwh;                       ///< by agent id
  std::vector<std::optional<record::Settled>> settled;  ///< by agent id
  GridState grid;
  double metered_mw = 0;
  record::Watched watched;
  std::vector<Event> events;
  std::vector<TracedMessage> messages;
  std::vector<Casualty> casualties;
  std::optional<AgentId> down;  ///< one of the agents that have no process
  double rebate_usd_per_h = 0;  ///< from the PMO to the loads
  double paid_usd_per_mwh = 0;  ///< see price_paid()
};

/// A scenario's timeline.
class Simulation {
 public:
  Simulation(const Scenario& scenario, Engine& engine);

  /// The time of the next cycle; at or past the scenario's duration when there is none.
  double next_time_s() const;
  bool over() const { return next_time_s() >= scenario_.timing.duration_s; }
  Cycle advance();
  const std::vector<Effort>& efforts() const { return conductor_.efforts(); }

 private:
  /// Where the primary market stands between two cycles.
  enum class Primary : std::uint8_t {
    kSettled,   ///< the schedule in force answers all that has been broadcast
    kSummoned,  ///< the SMOs will listen for a reason to clear at `primary_until_s_`
    kClearing,  ///< a clearing outlasts its cycle, and ends at `primary_until_s_`
  };
  /// The part of the timeline in which a cycle falls.
  struct Moment {
    std::size_t interval = 0;  ///< of the primary market
    bool opens_interval = false;
    Weather weather;
  };

  double next_fixed_time_s() const;
  Moment move_clock(double time_s, Cycle& cycle);
  void collect_offers(const Moment& moment);
  void publish_price(const Moment& moment, bool pmo_restarted, Cycle& cycle);
  void run_primary(const Moment& moment, Cycle& cycle);
  void close_log(Cycle& cycle);
  void note_attacks(double time_s);
  /// Returns whether the PMO has just been restarted.
  bool crash_and_restart();
  void clear_wholesale(Weather weather, Cycle& cycle);
  void clear_primary(std::string_view trigger, Weather weather, Cycle& cycle);
  void dispatch(Weather weather, std::size_t interval, Cycle& cycle);
  void meter(Cycle& cycle);

  const Scenario& scenario_;
  Conductor conductor_;
  PrimarySession session_;
  Equipment equipment_;
  std::unique_ptr<PhysicalGrid> grid_;
  Truth truth_;
  Rebate rebate_;
  std::vector<network::Forger> meter_forgers_;
  Price lmp_;
  std::uint32_t next_tick_ = 0;
  double noted_s_ = -1;  ///< attacks up to here are in the log
  Primary primary_ = Primary::kSettled;
  double primary_until_s_ = 0;
  bool interval_uncleared_ = false;               ///< no clearing has begun since the primary interval did
  std::optional<std::vector<AgentId>> adopters_;  ///< of a schedule that is not yet in force
};

}  // namespace feedermarket
