#pragma once

#include <array>
#include <functional>

#include <string>
#include "market/wholesale/adequacy/revenue.hpp"

namespace feedermarket::wholesale {

/// (43) to (48).
struct Attacker {
  int degree = 1;  ///< the most data falsified at once
  /// By Datum: the largest relative change. 0 secures that kind; any more lets a congested branch be reported as free.
  std::array<double, 5> penetration{};
  int levels = 1;  ///< evenly spaced sizes on either side of the truth, which enumeration tries before any others
};

/// Every datum open to the attacker, with no change yet.
std::vector<FalseDatum> attack_data(const Market& market, const Attacker& attacker);
/// Each of them at each of the levels; those of one datum are adjacent.
std::vector<FalseDatum> attack_options(const Market& market, const Attacker& attacker);
inline bool same_datum(const FalseDatum& a, const FalseDatum& b) { return a.kind == b.kind && a.index == b.index; }

struct AttackSearch {
  double relative_gap = 1e-4;
  double big_m_scale = 5;  ///< times the highest shadow price met in the greedy search, or the spread of the bids
  bool seeded = true;      ///< false leaves the finding, and not just the proof, to the KKT model
  std::function<double()> seconds_left = [] { return kInfinity; };
  std::string name = "searching";  ///< for lines of progress
};

enum class AttackStatus : std::uint8_t { kOptimal, kTimeLimit, kUnproven };

/// Attacks that leave the real-time market infeasible have no prices and are left out.
struct WorstAttack {
  AttackStatus status = AttackStatus::kOptimal;
  Replay replayed;
  double loss_bound_usd = kInfinity;     ///< no attack loses more real-time revenue
  std::optional<double> model_loss_usd;  ///< what the KKT model made of this attack, if it came from there
  double big_m_usd_per_mwh = 0;
  bool big_m_binds = false;
  int replays = 0, infeasible = 0;  ///< attacks tried on the plain programs, and those that stopped the market

  double loss_usd() const { return 0 - replayed.revenue_usd; }
  /// Relative to the replayed loss, or to one dollar if that is less.
  double gap() const;
};

// Both need linear costs, and throw RunError if the real-time market cannot clear even on true data.

/// Over every size within the bounds. Single data are scanned, and several are left to the trilevel model (42) to (75)
/// as a mixed-integer program.
WorstAttack find_worst_attack(const TwoMarkets& markets, const Attacker& attacker, const AttackSearch& search = {});
/// The same, after replaying every attack whose sizes are on the levels.
WorstAttack enumerate_attacks(const TwoMarkets& markets, const Attacker& attacker, const AttackSearch& search = {});

}  // namespace feedermarket::wholesale
