#include "agents/pmo/pmo_market.hpp"
#include "compat/agents/release_0_1.hpp"

namespace feedermarket::compat {

namespace {

/// A PMO that the coordinator tells when to solve, and when a clearing is over.
class ConductedPmo final : public Agent {
 public:
  explicit ConductedPmo(PmoMarket& market) : market_(market) {}

  void handle(const Envelope& message, Context& context) override {
    std::visit(
        Overloaded{
            [&](const mail::WholesalePrice& price) { market_.take_wholesale_price(price.lmp); },
            [&](const mail::Schedule& schedule) { market_.take_schedule(schedule.import_mw); },
            [&](const mail::Bid& bid) { market_.take_bid(message.from, bid.bid); },
            [&](const step::Publish& step) { market_.open_interval(step, context); },
            [&](const step::Solve& step) { market_.solve(step.multipliers(), context); },
            [&](const step::TapUpdate& step) { market_.update_taps(step); },
            [&](const step::Meter& step) { market_.read_meter(step.import_mw, {.judges = step.settled}, context); },
            [](const auto&) {},
        },
        message.body);
  }

 private:
  PmoMarket& market_;
};

}  // namespace

std::unique_ptr<Agent> make_untimed_pmo(PmoMarket& market) { return std::make_unique<ConductedPmo>(market); }

}  // namespace feedermarket::compat
