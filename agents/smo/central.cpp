#include "agents/smo/primary_solver.hpp"

namespace feedermarket {
namespace {

/// The SMO hands its bid to the PMO, which solves the whole market.
class CentralClient final : public PrimarySolver {
 public:
  void begin(Task task, Context& context) override { context.send(kPmo, mail::Bid{std::move(task.own)}); }
  void take(const Envelope& /*message*/, Context& /*context*/) override {}
  bool running() const override { return false; }
  std::optional<Outcome> outcome() const override { return std::nullopt; }
};

}  // namespace

std::unique_ptr<PrimarySolver> make_central(const AreaCache& /*atlas*/, const TreePosition& /*seat*/,
                                            const PrimaryRules& /*rules*/, Random /*stream*/) {
  return std::make_unique<CentralClient>();
}

}  // namespace feedermarket
