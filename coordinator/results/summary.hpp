#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "coordinator/results/impact.hpp"

namespace feedermarket {

/// The version of a run folder's layout.
inline constexpr int kRunFormatVersion = 1;

/// A column of the paper's Table II.
struct Snapshot {
  double import_kw = 0, load_kw = 0, cost_usd_per_h = 0;
  double paid_usd_per_mwh = 0;
  std::vector<double> shed_kw;  ///< by bus: how far its loads are below their baselines
};

/// From an alarm to the PMO's return to normal.
struct Incident {
  double detected_s = 0;
  int rounds = 0;  ///< of new coefficients, up to the outcome
  std::optional<mitigation::FindingKind> outcome;
  std::optional<double> outcome_s, ended_s;
  double residual_kw = 0;  ///< the import above its target at the outcome
  Snapshot pre_attack, post_attack, mitigated;

  bool restored() const { return outcome == mitigation::FindingKind::kRestored; }
};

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

  void take(const Cycle& cycle, const Cast& cast);
  void advance_to(double time_s);
  /// At the end of the scenario.
  void finish(const Scenario& scenario);
  RunStatus status() const;
};

std::string_view name(RunStatus status);
/// The content of `summary.json`.
std::string summary_json(const Summary& summary, const Scenario& scenario);
/// A few lines for the terminal, with a table like the paper's Table II for each incident.
std::string summary_text(const Summary& summary, const Scenario& scenario);

}  // namespace feedermarket
