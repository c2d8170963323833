#pragma once

#include <memory>
#include "agents/pmo/pmo_timeline.hpp"

namespace feedermarket {

/// The primary market operator: publishes prices, watches its meter, and answers an attack with new coefficients.
/// PmoMarket does the work, and PmoTimeline decides when.
class Pmo final : public Agent {
 public:
  Pmo(const PmoSetup& setup, std::shared_ptr<const FeederModel> feeder_model, CentralSolver central,
      OwnCode* own_code = nullptr);

  void handle(const Envelope& message, Context& context) override;

 private:
  PmoTimeline timeline_;
  bool is_self_timed_ = false;  ///< its own timeline begins with a step::Publish at its own pace
};

}  // namespace feedermarket
