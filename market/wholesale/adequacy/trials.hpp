#pragma once

#include <vector>
#include "market/wholesale/adequacy/attack.hpp"

namespace feedermarket::wholesale {

/// Replays attacks on the plain programs, and keeps the worst.
class Trials {
 public:
  using Attack = std::vector<FalseDatum>;
  struct Scored {
    double loss_usd = -kInfinity;
    Attack attack;
  };

  /// Throws RunError if the market cannot clear even on true data.
  Trials(const TwoMarkets& markets, const Attacker& attacker, const AttackSearch& settings);

  WorstAttack& worst() { return worst_; }
  double highest_shadow_usd_per_mwh() const { return highest_shadow_; }
  bool is_late() const { return settings_.seconds_left() <= 0; }
  void report(const std::string& doing) const;

  /// Its loss; minus infinity if it stops the market.
  double attempt(const Attack& attack);
  /// The attack with one more datum, at its worst size.
  Scored extend(const Attack& attack, const FalseDatum& datum);
  /// Gives each datum of the worst attack in turn its worst size.
  void polish();
  void drop_idle_data();

 private:
  Replay clear(const Attack& attack);

  const TwoMarkets& markets_;
  const Attacker& attacker_;
  const AttackSearch& settings_;
  WorstAttack worst_;
  double highest_shadow_ = 0;
};

}  // namespace feedermarket::wholesale
