#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "coordinator/results/impact.hpp"
#include "coordinator/results/incidents.hpp"
#include "coordinator/results/service.hpp"

namespace feedermarket {

/// The version of a run folder's layout.
inline constexpr int kRunFormatVersion = 1;

enum class RunStatus : std::uint8_t { kOk, kDegraded, kFailed };

/// What a run comes to, gathered as it goes.
struct Summary {
  std::optional<std::string> failure = "the run did not finish";
  std::vector<std::string> warnings;  ///< the first of each thing that degraded the run
  double simulated_s = 0;
  std::map<primary::Status, int> clearings;
  std::vector<Incident> incidents;
  std::optional<Snapshot> last;

  std::vector<Impact> impacts;
  double import_mwh = 0, cost_usd = 0;  ///< up to `simulated_s`
  bool someone_was_down = false, someone_was_left_out = false, wholesale_failed = false;
  bool commit_fell_short = false;
  bool alarm = false;              ///< at the last cycle
  std::vector<std::string> notes;  ///< beside the scenario's
  IncidentTracker tracker;
  std::vector<Window> surcharges;  ///< the spans of time under a surcharge; the last may have no end yet
  bool running = false;            ///< then it counts as failed, which is what it should say if the run is killed
  bool live = false;               ///< the run is on the wall clock
  ServiceRecord service;
  bool load_was_shed_against_collapse = false;
  bool plan_fell_short = false;
  EdgeTotals edge;

  void take(const Cycle& cycle, const Scenario& scenario);
  void take(const Cycle& cycle, const AgentRoster& roster, const std::vector<Attack>& attacks);
  /// Given no attacks, it takes every alarm for a false one, and the state before it for the one before the attack.
  void take(const Cycle& cycle, const AgentRoster& roster) { take(cycle, roster, {}); }
  void advance_to(double time_s);
  /// At the end of the scenario.
  void finish(const Scenario& scenario);
  RunStatus status() const;
  /// The time under a surcharge with no attack in force, up to `simulated_s`.
  double needless_mitigation_s(const Scenario& scenario) const;
};

std::string_view name(RunStatus status);
/// The content of `summary.json`.
std::string summary_json(const Summary& summary, const Scenario& scenario);
/// A few lines for the terminal, with a table like the paper's Table II for each incident.
std::string summary_text(const Summary& summary, const Scenario& scenario);

}  // namespace feedermarket
