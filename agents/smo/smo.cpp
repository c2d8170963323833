#include "agents/smo/smo.hpp"

#include "agents/smo/smo_timeline.hpp"
#include "compat/agents/release_0_1.hpp"

namespace feedermarket {

Smo::Smo(AgentId id, const SmoSetup& setup, std::shared_ptr<AreaCache> area_cache, Random stream)
    : markets_(std::make_unique<SmoMarkets>(id, setup, std::move(area_cache), stream)),
      timeline_(compat::make_untimed_smo(*markets_)) {}

void Smo::handle(const Envelope& message, Context& context) {
  const bool is_own_step =
      std::holds_alternative<step::Tick>(message.body) || std::holds_alternative<step::Switchgear>(message.body);
  if (is_own_step && !has_ticked_) {
    has_ticked_ = true;
    timeline_ = std::make_unique<SmoTimeline>(*markets_);
  }
  timeline_->handle(message, context);
}

}  // namespace feedermarket
