#include <cmath>
#include <utility>

#include "market/mitigation/mitigator.hpp"

namespace feedermarket::mitigation {
namespace {

/// Scales the cost coefficients once, by the ratio of the target to the import, if it `acts` at all.
class OneShot final : public Mitigator {
 public:
  OneShot(Policy policy, bool acts) : policy_(std::move(policy)), acts_(acts) {}

  std::optional<FindingKind> answer(const Deviation& deviation) override {
    const double excess_mw = deviation.excess_mw();
    const double band_mw = policy_.sensitivity().band_mw(deviation.target_mw);
    switch (stage_) {
      case Stage::kAlarm:
        if (!acts_ || !ratio_is_meaningful(policy_, deviation.price_usd_per_mwh, deviation.target_mw))
          return enter(Stage::kDone, FindingKind::kUnrestored);
        delta_ = policy_.kappa * deviation.target_mw / deviation.import_mw;
        return enter(Stage::kBroadcast, FindingKind::kRound);
      case Stage::kBroadcast:
        if (excess_mw <= band_mw) return enter(Stage::kDone, FindingKind::kRestored);
        return enter(Stage::kFellShort, FindingKind::kUnrestored);
      case Stage::kFellShort:
        if (std::abs(excess_mw) <= band_mw) return enter(Stage::kDone, FindingKind::kRestored);
        break;
      case Stage::kDone:
        break;
    }
    return excess_mw < -policy_.threshold_mw ? std::optional(FindingKind::kRecovered) : std::nullopt;
  }

  Coefficients coefficients(double price_usd_per_mwh) const override {
    return policy_.surcharge_limit().enforce({delta_, 0}, price_usd_per_mwh);
  }

 private:
  enum class Stage : std::uint8_t { kAlarm, kBroadcast, kFellShort, kDone };

  FindingKind enter(Stage stage, FindingKind finding) {
    stage_ = stage;
    return finding;
  }

  Policy policy_;
  bool acts_;
  Stage stage_ = Stage::kAlarm;
  double delta_ = 1;
};

}  // namespace

Cloned<Mitigator> make_one_shot(const Policy& policy) { return OneShot(policy, true); }
Cloned<Mitigator> make_off(const Policy& policy) { return OneShot(policy, false); }

}  // namespace feedermarket::mitigation
