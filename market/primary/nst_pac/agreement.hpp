#pragma once

#include "market/primary/nst_pac/nst_pac.hpp"

namespace feedermarket::primary {

/// A child's check on the line to its parent. While the two ends disagree, an honest line's dual moves by about the
/// gain times the gap at every update, even when the clearing is infeasible. A gap that stays while the dual does not
/// answer it means that one end is not hearing what the other says.
class AgreementCheck {
 public:
  AgreementCheck() = default;
  explicit AgreementCheck(const Terms& terms, Scheme scheme = Scheme::kInTurn);

  /// `sent` is the request that this reply answers, or nothing if the parent did not get it.
  void observe(const std::optional<Triple>& sent, const Reply& reply);
  /// The latest gap as a price in $/MWh, if it is gross; else 0. It holds back the stop until the check is done.
  double objection() const { return objection_; }
  bool hopeless() const { return hopeless_; }

 private:
  Scheme scheme_ = Scheme::kInTurn;
  double gross_ = 0, objection_ = 0;
  int updates_ = 0, suspect_windows_ = 0;
  std::optional<Reply> last_;
  Triple pushed_{}, pushed_either_way_{}, answered_{};
  bool hopeless_ = false;
};

}  // namespace feedermarket::primary
