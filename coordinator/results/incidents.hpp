#pragma once

// Internal: not part of the public interface.

#include <optional>
#include <vector>

#include "coordinator/scenario/attacks.hpp"
#include "coordinator/simulation/cycle.hpp"

namespace feedermarket {

/// A column of the paper's Table II.
struct Snapshot {
  double import_kw = 0, load_kw = 0, cost_usd_per_h = 0;
  double paid_usd_per_mwh = 0;
  std::vector<double> shed_kw;   ///< by bus: how far its loads are below their baselines
  std::optional<double> time_s;  ///< of its cycle; nothing if it is from a run without the attack
};

Snapshot snapshot_of(const Cycle& cycle, const AgentRoster& roster, bool by_bus);

/// From an alarm to the PMO's return to normal.
struct Incident {
  double detected_s = 0;
  int rounds = 0;  ///< of new coefficients, up to the outcome
  /// The first, unless the PMO gave up and the import was restored later.
  std::optional<mitigation::FindingKind> outcome;
  std::optional<double> outcome_s, ended_s;
  double residual_kw = 0;  ///< the import above its target in the state that was held, or else at the last round
  Snapshot pre_attack, post_attack, mitigated;
  /// Whether `mitigated` is a state that the PMO held. If not, it repeats `post_attack`.
  bool held = false;
  double peak_paid_usd_per_mwh = 0;  ///< trials of the search included
  /// The latest outcome before the end, which shows when a restored import was lost again.
  std::optional<mitigation::FindingKind> last_outcome;
  std::optional<double> last_outcome_s;
  /// The attack began with the run, so `pre_attack` must come from a run without it.
  bool lacks_pre_attack = false;
  /// Whether no attack was in force at the alarm, which is then false or caused by an attack's end.
  bool without_attack = false;

  bool restored() const { return outcome == mitigation::FindingKind::kRestored; }
};

/// Makes incidents of the PMO's findings, cycle by cycle.
class IncidentTracker {
 public:
  /// `now` is the snapshot of this cycle, and `last` that of the one before. It adds to and updates `incidents`.
  void take(const Cycle& cycle, const Snapshot& now, const std::optional<Snapshot>& last, const AgentRoster& roster,
            const std::vector<Attack>& attacks, std::vector<Incident>& incidents);

 private:
  /// The state before an attack began.
  struct Onset {
    std::optional<Snapshot> before;  ///< nothing if it began with the run
    bool has_alarm = false;
  };
  /// The PMO has chosen coefficients to hold, and the grid has yet to follow them.
  struct PendingHold {
    double redispatch_s = 0;  ///< a clearing from this time on has them
    double target_mw = 0;
    std::optional<double> in_effect_s;
  };
  /// What it keeps for an incident that has not ended.
  struct Open {
    std::size_t position = 0;  ///< among the incidents
    int rounds = 0;
    std::optional<PendingHold> pending;
  };
  /// The cycle at hand.
  struct Look {
    const Cycle& cycle;
    const Snapshot& now;
    const PmoSetup& pmo;
    bool under_attack = false;
  };

  void note_onsets(double time_s, const std::optional<Snapshot>& last, const std::vector<Attack>& attacks);
  std::optional<Snapshot> state_before_attack(const Snapshot& before_alarm);
  static void await_hold(const Look& look, Open& open, Incident& incident);
  static void follow(const Look& look, const mitigation::Finding& finding, Open& open, Incident& incident);

  /// Of the attacks on devices, and of all others, while one of them is in force or has just ended.
  std::optional<Onset> device_onset_, other_onset_;
  std::vector<Open> open_;
};

}  // namespace feedermarket
