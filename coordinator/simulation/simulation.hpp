#pragma once

#include "compat/coordinator/primary_session.hpp"
#include "coordinator/simulation/world.hpp"

namespace feedermarket {

/// A scenario's timeline.
class Simulation {
 public:
  Simulation(const Scenario& scenario, Engine& engine, Adversary* adversary = nullptr)
      : world_(std::make_unique<World>(scenario, engine, adversary)),
        timeline_(scenario.conducted || engine.must_be_conducted() ? make_conducted_timeline(*world_)
                                                                   : make_autonomous_timeline(*world_)) {}

  /// The next cycle comes no earlier; at or past the scenario's duration when there is none.
  double next_time_s() const { return timeline_->next_time_s(); }
  bool over() const { return next_time_s() >= world_->scenario().timing.duration_s; }
  Cycle advance() { return timeline_->advance(); }
  const std::vector<Effort>& efforts() const { return world_->scheduler().efforts(); }
  const World& world() const { return *world_; }

 private:
  std::unique_ptr<World> world_;
  std::unique_ptr<Timeline> timeline_;
};

}  // namespace feedermarket
