#include "agents/pmo/pmo.hpp"

#include "agents/pmo/pmo_timeline.hpp"
#include "compat/agents/release_0_1.hpp"

namespace feedermarket {

Pmo::Pmo(const PmoSetup& setup, std::shared_ptr<const FeederModel> feeder_model, CentralSolver central,
         OwnCode* own_code)
    : market_(std::make_unique<PmoMarket>(setup, std::move(feeder_model), std::move(central), own_code)),
      timeline_(compat::make_untimed_pmo(*market_)) {}

void Pmo::handle(const Envelope& message, Context& context) {
  const auto* publish = std::get_if<step::Publish>(&message.body);
  if (publish != nullptr && is_self_timed(publish->pace) && !is_self_timed_) {
    is_self_timed_ = true;
    timeline_ = std::make_unique<PmoTimeline>(*market_);
  }
  timeline_->handle(message, context);
}

}  // namespace feedermarket
