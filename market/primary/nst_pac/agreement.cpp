#include "market/primary/nst_pac/agreement.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace feedermarket::primary {
namespace {

constexpr int kWindow = 25;
constexpr int kWindowsToConvict = 2;
constexpr double kGrossShareOfPrice = 0.005;
constexpr double kLowestPrice = 10;
/// An honest dual moves by more than the whole push.
constexpr double kLeastAnswer = 0.25;
/// The masks blur the answer to a push that keeps changing sides.
constexpr double kOneSidedShare = 0.7;

}  // namespace

AgreementCheck::AgreementCheck(const Terms& terms, Scheme scheme)
    : scheme_(scheme), gross_(kGrossShareOfPrice * std::max(std::abs(terms.lmp.p_usd_per_mwh), kLowestPrice)) {}

void AgreementCheck::observe(const std::optional<Triple>& sent, const Reply& reply) {
  const std::optional<Reply> last = std::exchange(last_, reply);
  if (!sent || !last) return;
  objection_ = 0;
  for (const Quantity k : {kP, kQ}) {
    const double push = scheme_ == Scheme::kInTurn
                            ? dual_step(last->gain[k], (*sent)[k], last->masked[k], reply.masked[k])
                            : last->gain[k] * ((*sent)[k] - reply.masked[k]);
    pushed_[k] += push;
    pushed_either_way_[k] += std::abs(push);
    answered_[k] += reply.masked_dual[k] - last->masked_dual[k];
    if (std::abs(push) > gross_) objection_ = std::max(objection_, std::abs(push));
  }
  if (++updates_ % kWindow != 0) return;
  const auto unanswered = [&](Quantity k) {
    const double size = std::abs(pushed_[k]);
    return size > kWindow * gross_ / 2 && size > kOneSidedShare * pushed_either_way_[k] &&
           answered_[k] * std::copysign(1.0, pushed_[k]) < kLeastAnswer * size;
  };
  suspect_windows_ = unanswered(kP) || unanswered(kQ) ? suspect_windows_ + 1 : 0;
  hopeless_ = suspect_windows_ >= kWindowsToConvict;
  pushed_ = pushed_either_way_ = answered_ = {};
}

}  // namespace feedermarket::primary
