// A mitigation rule of one's own: while the alarm is on, the substation's price has a fixed surcharge.

#include "market/mitigation/mitigator.hpp"

namespace feedermarket::mitigation {
namespace {

class EmergencyPrice final : public Mitigator {
 public:
  std::optional<FindingKind> answer(const Deviation& deviation) override {
    if (++readings_ == 1) return FindingKind::kRound;
    if (readings_ == 2) return deviation.excess_mw() <= 0 ? FindingKind::kRestored : FindingKind::kUnrestored;
    return std::nullopt;
  }

  Coefficients coefficients(double /*price_usd_per_mwh*/) const override { return {.adder_usd_per_mwh = 60}; }

 private:
  int readings_ = 0;
};

}  // namespace

Cloned<Mitigator> make_emergency_price(const Policy& /*policy*/) { return EmergencyPrice(); }

}  // namespace feedermarket::mitigation
