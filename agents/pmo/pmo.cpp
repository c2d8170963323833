#include "agents/pmo/pmo.hpp"

#include "compat/agents/release_0_1.hpp"

namespace feedermarket {

Pmo::Pmo(const PmoSetup& setup, std::shared_ptr<const FeederModel> feeder_model, CentralSolver central,
         OwnCode* own_code)
    : timeline_(PmoMarket(setup, std::move(feeder_model), std::move(central), own_code)) {}

void Pmo::handle(const Envelope& message, Context& context) {
  const auto* publish = std::get_if<step::Publish>(&message.body);
  if (publish != nullptr && is_self_timed(publish->pace)) is_self_timed_ = true;
  if (std::holds_alternative<step::Switchgear>(message.body)) is_self_timed_ = true;
  if (is_self_timed_) {
    timeline_.handle(message, context);
  } else {
    compat::handle_untimed(timeline_.market(), message, context);
  }
}

}  // namespace feedermarket
