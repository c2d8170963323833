#pragma once

#include <memory>

#include "agents/settlement_cap.hpp"
#include "agents/smo/clearing_timers.hpp"
#include "agents/smo/smo_markets.hpp"

namespace feedermarket {

/// A secondary market operator: clears the primary market with its neighbours, and its own market with its SMAs.
/// SmoMarkets does the work, and SmoTimeline decides when.
class Smo final : public Agent {
 public:
  Smo(AgentId id, const SmoSetup& setup, std::shared_ptr<AreaCache> area_cache, Random stream);
  Smo(AgentId id, const SmoSetup& setup, const std::shared_ptr<const FeederModel>& feeder_model, Random stream)
      : Smo(id, setup, std::make_shared<AreaCache>(feeder_model), stream) {}

  void handle(const Envelope& message, Context& context) override;
  bool busy() const override { return markets_->busy(); }

  /// Throws std::bad_cast unless the solver is NST-PAC.
  const Negotiation& negotiation() const { return dynamic_cast<const Negotiation&>(markets_->solver()); }

 private:
  std::unique_ptr<SmoMarkets> markets_;
  std::unique_ptr<Agent> timeline_;
  bool has_ticked_ = false;  ///< its own timeline begins with its first step::Tick or step::Switchgear
};

}  // namespace feedermarket
