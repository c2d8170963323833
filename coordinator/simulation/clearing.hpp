#pragma once

#include <map>

#include "agents/switching/switched_feeder.hpp"
#include "coordinator/events/scheduler.hpp"
#include "grid/power_flow/models/grid.hpp"
#include "grid/power_flow/models/three_phase.hpp"

namespace feedermarket {

/// A primary clearing, pieced together from the records of those who took part.
struct Clearing {
  double time_s = 0;
  std::string_view trigger;
  double latency_s = 0, roll_call_s = 0;
  int attempts = 0;
  std::uint64_t messages = 0;
  record::Cleared whole;         ///< when adopted, it has every bus of its market in order
  std::vector<AgentId> members;  ///< the SMOs that took part, ascending
  primary::AcGap gap;
  std::string detail;              ///< why it is not optimal
  std::vector<AgentId> adopters;   ///< the SMOs that the schedule reached, ascending
  std::optional<BusIndex> former;  ///< the bus of the source, if it is an island's
  std::size_t smos_cut_off = 0;    ///< those of the feeder that are not in its market

  bool optimal() const { return whole.status == primary::Status::kOptimal; }
  /// Whether the SMOs go on to follow it. They cannot know that it is inexact.
  bool adopted() const { return optimal() || whole.status == primary::Status::kInexact; }
  primary::Solution solution() const;
};

/// The leader's record speaks for the whole. If it must be `unanimous`, any member that ended otherwise overrules it.
record::Cleared merge_parts(std::vector<Report> reports, AgentId leader, std::size_t members, bool unanimous);
/// The grid's circuit if the market models every conductor, and otherwise null.
ThreePhaseGrid* circuit_of_market(Grid& grid, const PrimaryRules& rules);

/// Checks an optimal clearing against the AC power flow, and explains any other. One in three phases needs its grid.
void judge(Clearing& clearing, const Feeder& feeder, ThreePhaseGrid* grid = nullptr);
/// The same for one that was cleared for an abnormal state of the grid, or while it was in one. `truth` is that state,
/// and `feeder` the one that was read, with today's voltage.
void judge_switched(Clearing& clearing, const SwitchedFeeder& believed, const SwitchedFeeder& truth,
                    const Feeder& feeder, ThreePhaseGrid* grid);
/// The SMOs whose bids a central clearing had.
std::vector<AgentId> bidders_of(const record::Cleared& whole, const FeederModel& feeder_model);

/// A roll call, from the records of those who took part.
struct Roll {
  std::vector<AgentId> members;
  std::map<AgentId, AgentId> hosts;  ///< of the SMOs that have been taken over
};
Roll roll_of(std::vector<Report> reports, AgentId leader);

/// Logs who has been taken over and who has come back, from one roll call with a majority to the next.
class Takeovers {
 public:
  void note(const Roll& roll, double time_s, Scheduler& scheduler);

 private:
  std::map<AgentId, AgentId> hosts_;
};

}  // namespace feedermarket
