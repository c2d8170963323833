#pragma once

#include <functional>
#include <memory>

#include "coordinator/simulation/cycle.hpp"

namespace feedermarket {

class World;

/// One way to take the agents through a world.
class Timeline {
 public:
  using TakeCycle = std::function<void(const Cycle&)>;

  virtual ~Timeline() = default;
  /// No cycle comes before this.
  virtual double next_time_s() const = 0;
  /// Carries out the events up to the next look at the grid.
  virtual Cycle advance() = 0;
  /// Carries out the events before this time, which is at most the run's end, and hands over each cycle as it ends. By
  /// default it finishes a cycle that has begun by then.
  virtual void advance_until(double time_s, const TakeCycle& take) {
    while (next_time_s() < time_s) take(advance());
  }
};

/// Every agent acts on its own timers and mail.
std::unique_ptr<Timeline> make_autonomous_timeline(World& world);

}  // namespace feedermarket
