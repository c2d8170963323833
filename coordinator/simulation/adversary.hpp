#pragma once

#include "coordinator/scenario/scenario.hpp"
#include "coordinator/simulation/cycle.hpp"

namespace feedermarket {

/// What the scenario lets an attacker see, at the start of a secondary interval.
struct AttackerView {
  double time_s = 0;
  std::optional<double> price_usd_per_mwh, import_mw;
  std::optional<bool> alarm;
  std::optional<mitigation::Coefficients> coefficients;
  std::vector<TappedMessage> messages;  ///< since its last move
  std::string refusal;                  ///< of its last move, if that was beyond its budget
};

class Attacker {
 public:
  virtual ~Attacker() = default;

  /// The attacks that should hold from now on, each a JSON object as in a scenario but without times. Nothing keeps
  /// them as they are.
  virtual std::optional<std::vector<std::string>> act(const AttackerView& view, const AgentRoster& roster) = 0;
};

/// Carries an attacker's moves into a scenario's attacks, within its budget.
class Adversary {
 public:
  /// Both outlive it.
  Adversary(Scenario& scenario, Attacker& attacker);

  void see(const Cycle& cycle);
  /// What the attacker would be shown now, but for the time and the messages.
  const AttackerView& view() const { return view_; }
  /// Throws RunError for a move that is no attack.
  void move(double time_s, Scheduler& scheduler);
  /// The resolved scenario with the moves so far in place of the attacker.
  std::string replay_yaml() const;

 private:
  std::string beyond_budget(const std::vector<Attack>& attacks) const;

  Scenario& scenario_;
  Attacker& attacker_;
  AttackerRules rules_;
  AttackerView view_;
  std::size_t given_;                  ///< attacks of the scenario's own, which come first
  std::vector<std::string> moves_;     ///< for each of the others
  std::vector<std::size_t> in_force_;  ///< among the moves
};

}  // namespace feedermarket
