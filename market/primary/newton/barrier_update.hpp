#pragma once

#include <optional>

#include "market/primary/newton/exchange.hpp"

namespace feedermarket::primary::newton {

struct Options {
  int max_round_trips = 0;  ///< 0 means 200
  double tolerance = 1;     ///< scales every stopping threshold
  /// In one step, the multiplier of a violated limit grows by about this multiple of itself at most. 0 sets no bound
  /// before a restart.
  double multiplier_growth = 0;
};

inline constexpr double kColdMu = 0.01, kWarmMu = 1e-6;

/// The feeder head's decisions in one clearing, from the tally of the whole tree.
class BarrierUpdate {
 public:
  explicit BarrierUpdate(Options options = {});

  /// Once a round trip. Returns the end of the clearing, or else sets the order's `mu` and `restart`.
  std::optional<Status> decide(const Tally& tally, Order& order);
  /// The limit that an infeasible clearing cannot keep.
  Limit violated() const { return violated_; }

 private:
  bool has_settled(const Tally& tally) const;
  bool needs_restart(const Tally& tally) const;
  bool shows_overload(const Tally& tally) const;
  double next_mu(const Tally& tally) const;

  Options options_;
  int round_trips_ = 0, steps_ = 0, pressed_for_ = 0;
  bool restarted_ = false;
  double mu_ = 0, last_violation_ = 0;
  Limit violated_;
  std::optional<Limit> overloaded_;  ///< grossly violated in the first steps after the restart
};

}  // namespace feedermarket::primary::newton
