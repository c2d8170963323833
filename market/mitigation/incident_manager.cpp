#include "market/mitigation/incident_manager.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace feedermarket::mitigation {

using detection::Sign;

IncidentManager::IncidentManager(Policy policy) : IncidentManager(std::move(policy), {}, {}) {}

IncidentManager::IncidentManager(Policy policy, Cloned<detection::Detector> detector, std::function<MakeMitigator> rule)
    : policy_(std::move(policy)),
      has_own_detector_(static_cast<bool>(detector)),
      detector_(detector ? std::move(detector)
                         : detection::methods()[policy_.method](policy_.sensitivity(), policy_.calibration())),
      rule_(rule ? std::move(rule) : rules()[policy_.rule]) {}

Coefficients IncidentManager::within_limit(Coefficients wanted, double price_usd_per_mwh) const {
  return policy_.max_adder_usd_per_mwh ? policy_.surcharge_limit().enforce(wanted, price_usd_per_mwh) : wanted;
}

Coefficients IncidentManager::coefficients(double price_usd_per_mwh) const {
  return mitigator_ ? within_limit(mitigator_->coefficients(price_usd_per_mwh), price_usd_per_mwh) : Coefficients{};
}

std::optional<CoefficientsBySmo> IncidentManager::coefficients_by_smo(double price_usd_per_mwh) const {
  if (!mitigator_) return std::nullopt;
  std::optional<CoefficientsBySmo> by_smo = mitigator_->coefficients_by_smo(price_usd_per_mwh);
  if (!by_smo) return std::nullopt;
  for (auto& [smo, own] : *by_smo) own = within_limit(own, price_usd_per_mwh);
  return by_smo;
}

std::vector<Finding> IncidentManager::read(const Reading& metered) {
  // A user's detector gets the meter's own value.
  Reading reading = has_own_detector_ ? metered : metered.without_known_changes();
  control_mw_ = has_own_detector_ ? 0 : metered.control_mw;
  if (opened_s_ && reading.time_s - *opened_s_ >= policy_.max_hold_s) {
    detector_->accept(reading);
    close(FindingKind::kExpired, reading.import_mw - target_mw_);
    return std::exchange(findings_, {});
  }
  const detection::Verdict verdict = detector_->read(reading);
  score_ = verdict.score.value_or(std::abs(verdict.size_mw) / policy_.threshold_mw);
  doubt_ = verdict.doubt;
  reading.import_mw -= verdict.meter_error_mw;
  if (verdict.sign == Sign::kEnded || verdict.sign == Sign::kLapsed) {
    close(verdict.sign == Sign::kEnded ? FindingKind::kRecovered : FindingKind::kExpired, verdict.size_mw);
  } else if (verdict.sign == Sign::kAlarm) {
    open(reading, verdict);
  } else {
    // The evidence of a rise can come before the import needs any help.
    const bool needs_help = verdict.has_evidence && verdict.size_mw > policy_.sensitivity().band_mw(verdict.target_mw);
    if (!mitigator_ && needs_help) mitigator_ = rule_(policy_);
    if (mitigator_) mitigate(reading, verdict);
  }
  return std::exchange(findings_, {});
}

std::vector<Finding> IncidentManager::abandon_incident() {
  score_.reset();
  if (opened_s_) close(FindingKind::kExpired, 0);
  return std::exchange(findings_, {});
}

void IncidentManager::restart_detector(const detection::Calibration& calibration, const Reading& reading) {
  policy_.calibration() = calibration;
  if (has_own_detector_) {
    detector_->accept(reading);
  } else {
    detector_ = detection::methods()[policy_.method](policy_.sensitivity(), calibration);
  }
}

bool IncidentManager::is_calm(const Reading& reading) const {
  return coefficients(reading.price_usd_per_mwh) == Coefficients{} &&
         reading.import_mw - target_mw_ <= policy_.sensitivity().band_mw(target_mw_);
}

/// A schedule can tell of a loss before the meter does.
bool IncidentManager::is_foretold(const Reading& reading) const {
  return is_calm(reading) && reading.scheduled_mw.value_or(target_mw_) - target_mw_ >
                                 std::max(policy_.sensitivity().band_mw(target_mw_), policy_.threshold_mw);
}

void IncidentManager::open(const Reading& reading, const detection::Verdict& verdict) {
  if (!foretold_) findings_.push_back({FindingKind::kAlarm, verdict.size_mw});
  opened_s_ = reading.time_s;
  target_mw_ = verdict.target_mw;
  foretold_ = !verdict.has_evidence && verdict.size_mw > 0 && is_foretold(reading);
  const double margin_mw = verdict.has_evidence ? policy_.sensitivity().band_mw(target_mw_) : 0;
  if (!mitigator_ && verdict.size_mw > 0 && reading.import_mw > target_mw_ + margin_mw) mitigator_ = rule_(policy_);
  if (mitigator_) mitigate(reading, verdict);
}

void IncidentManager::mitigate(const Reading& reading, const detection::Verdict& verdict) {
  target_mw_ = verdict.target_mw;
  Deviation deviation{.time_s = reading.time_s,
                      .price_usd_per_mwh = reading.price_usd_per_mwh,
                      .import_mw = reading.import_mw + control_mw_,
                      .target_mw = target_mw_ + control_mw_,
                      .stepped = verdict.sign != Sign::kNone,
                      .forecast_load = reading.forecast_load,
                      .forecast_sun = reading.forecast_sun,
                      .smos = reading.smos,
                      .broadcast_was_missed = reading.broadcast_was_missed};
  if (reading.scheduled_mw && reading.schedule_answers_broadcast)
    deviation.scheduled_mw = *reading.scheduled_mw + control_mw_;
  foretold_ = !verdict.has_evidence && is_foretold(reading);
  if (foretold_) return;
  const bool needs_no_help = !verdict.has_evidence && is_calm(reading) && verdict.sign != Sign::kAlarm;
  const std::optional<FindingKind> kind = needs_no_help ? FindingKind::kRecovered : mitigator_->answer(deviation);
  if (kind == FindingKind::kRecovered && verdict.has_evidence) {
    mitigator_ = {};
  } else if (kind == FindingKind::kRecovered) {
    detector_->accept(reading);
    close(FindingKind::kRecovered, deviation.excess_mw());
  } else if (kind) {
    findings_.push_back({*kind, deviation.excess_mw()});
  }
}

void IncidentManager::close(FindingKind kind, double value_mw) {
  opened_s_.reset();
  foretold_ = false;
  mitigator_ = {};
  findings_.push_back({kind, value_mw});
}

}  // namespace feedermarket::mitigation
