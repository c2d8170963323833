#pragma once

#include <vector>

#include <functional>
#include "market/mitigation/mitigator.hpp"
#include "market/mitigation/search.hpp"

namespace feedermarket::mitigation {

using detection::Reading;

/// The course of the PMO's incidents: it joins the policy's detector to its mitigation rule.
class IncidentManager {
 public:
  explicit IncidentManager(Policy policy);
  /// With a detector or a rule from outside the tables, where those are not empty.
  IncidentManager(Policy policy, Cloned<detection::Detector> detector, std::function<MakeMitigator> rule);

  std::vector<Finding> read(const Reading& metered);

  /// The feeder has been switched, so an incident's target no longer holds. Ends the one that is open, as expired.
  std::vector<Finding> abandon_incident();
  /// Once it has settled: the detector starts anew on a feeder with this calibration. A user's own takes the reading as
  /// normal.
  void restart_detector(const detection::Calibration& calibration, const Reading& reading);

  bool alarmed() const { return opened_s_.has_value(); }
  /// The coefficients to broadcast with this wholesale price.
  Coefficients coefficients(double price_usd_per_mwh) const;
  /// Nothing if all SMOs get those.
  std::optional<CoefficientsBySmo> coefficients_by_smo(double price_usd_per_mwh) const;
  Requests requests() const { return mitigator_ ? mitigator_->requests() : Requests{}; }
  /// These two are the detector's, at the last reading.
  std::optional<double> score() const { return score_; }
  detection::Doubt doubt() const { return doubt_; }
  const Policy& policy() const { return policy_; }

 private:
  Coefficients within_limit(Coefficients wanted, double price_usd_per_mwh) const;
  bool is_calm(const Reading& reading) const;
  bool is_foretold(const Reading& reading) const;
  void open(const Reading& reading, const detection::Verdict& verdict);
  void mitigate(const Reading& reading, const detection::Verdict& verdict);
  void close(FindingKind kind, double value_mw);

  Policy policy_;
  bool has_own_detector_;
  double control_mw_ = 0;  ///< that the last reading and its target leave out
  Cloned<detection::Detector> detector_;
  std::function<MakeMitigator> rule_;
  Cloned<Mitigator> mitigator_;  ///< while the import is too high; a fall moves no price
  std::optional<double> opened_s_;
  double target_mw_ = 0;
  bool foretold_ = false;  ///< the alarm is on for a loss that the meter has yet to show
  std::vector<Finding> findings_;
  std::optional<double> score_;
  detection::Doubt doubt_ = detection::Doubt::kNone;
};

}  // namespace feedermarket::mitigation
