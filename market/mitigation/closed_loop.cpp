#include <algorithm>
#include <cmath>

#include "market/mitigation/mitigator.hpp"
#include "market/mitigation/search.hpp"

namespace feedermarket::mitigation {
namespace {

/// (8), and then a search for the effective price that brings the import back to its target.
class ClosedLoop final : public Mitigator {
 public:
  explicit ClosedLoop(const Policy& policy) : policy_(policy) {}

  std::optional<FindingKind> answer(const Deviation& deviation) override {
    target_mw_ = deviation.target_mw;
    if (stage_ == Stage::kAlarm) return first_round(deviation);
    const double excess = deviation.excess_mw(), holding_mw = holding_band_mw(policy_, target_mw_);
    const bool wandered =
        stage_ == Stage::kHolding ? std::abs(excess) > holding_mw : stage_ == Stage::kGivenUp && excess < -holding_mw;
    if (deviation.stepped || wandered) restart_search(deviation);
    return stage_ == Stage::kSearching ? std::optional(search(deviation)) : std::nullopt;
  }

  Coefficients coefficients(double price_usd_per_mwh) const override {
    if (!effective_price_ || *effective_price_ <= price_usd_per_mwh) return {};
    if (ratio_is_meaningful(policy_, price_usd_per_mwh, target_mw_)) return {price_usd_per_mwh / *effective_price_, 0};
    return {1, *effective_price_ - price_usd_per_mwh};
  }

 private:
  enum class Stage : std::uint8_t { kAlarm, kSearching, kHolding, kGivenUp };

  void restart_search(const Deviation& deviation) {
    stage_ = Stage::kSearching;
    search_ = PriceSearch(deviation.price_usd_per_mwh);
  }

  FindingKind first_round(const Deviation& deviation) {
    const double price = deviation.price_usd_per_mwh;
    const double delta = policy_.kappa * target_mw_ / deviation.import_mw;  // (8)
    restart_search(deviation);
    search_.observe(price, deviation.excess_mw());
    effective_price_ = ratio_is_meaningful(policy_, price, target_mw_) && delta < 1 ? price / delta : search_.next();
    return FindingKind::kRound;
  }

  FindingKind search(const Deviation& deviation) {
    const double excess = deviation.excess_mw(), band_mw = policy_.sensitivity().band_mw(target_mw_);
    if (std::abs(excess) <= band_mw) {
      stage_ = Stage::kHolding;
      return FindingKind::kRestored;
    }
    const double price = deviation.price_usd_per_mwh;
    search_.observe(std::max(effective_price_.value_or(price), price), excess);
    const std::optional<double> next = search_.next();
    if (next && search_.trials() <= static_cast<std::size_t>(policy_.max_rounds)) {
      effective_price_ = next;
      return FindingKind::kRound;
    }
    stage_ = Stage::kGivenUp;
    if (excess > 0) effective_price_ = search_.cheapest(band_mw / 2);
    return next ? FindingKind::kUnrestored : FindingKind::kExhausted;
  }

  Policy policy_;
  Stage stage_ = Stage::kAlarm;
  double target_mw_ = 0;
  std::optional<double> effective_price_;
  PriceSearch search_;
};

}  // namespace

Cloned<Mitigator> make_closed_loop(const Policy& policy) { return ClosedLoop(policy); }

}  // namespace feedermarket::mitigation
