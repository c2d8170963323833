#include "market/detection/reference.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/units.hpp"

namespace feedermarket::detection {

Reference::Reference(Calibration calibration, double threshold_mw)
    : calibration_(std::move(calibration)), threshold_mw_(threshold_mw) {
  if (calibration_.usual_import_mw) anchors_.push_back({calibration_.usual, calibration_.usual_import_mw.value_or(0)});
}

double Reference::nearest_mw(Conditions conditions, double schedule_mw) const {
  for (const Anchor& anchor : anchors_) {
    const Span possible = calibration_.possible_change(anchor.conditions, conditions);
    schedule_mw = std::clamp(schedule_mw, anchor.mw + possible.low_mw, anchor.mw + possible.high_mw);
  }
  return schedule_mw;
}

void Reference::follow(double time_s, Conditions conditions, double schedule_mw) {
  constexpr std::size_t kMostAnchors = 12;
  latest_ = {conditions, nearest_mw(conditions, schedule_mw)};
  // After a schedule that had no cause, new ones would drag the anchors along as the price wanders.
  if (std::abs(schedule_mw - latest_.mw) > threshold_mw_) trusted_from_s_ = time_s + kSecondsPerHour;
  if (!std::exchange(started_, true) && time_s >= trusted_from_s_) {
    // The import from before the run only vouches for the first schedule.
    anchors_.clear();
    latest_.mw = schedule_mw;
  }
  if (time_s >= trusted_from_s_) anchors_.push_back(latest_);
  if (anchors_.size() > kMostAnchors) anchors_.pop_front();
}

double Reference::expected_mw(Conditions conditions) const {
  return latest_.mw + calibration_.expected_rise_mw(latest_.conditions, conditions);
}

}  // namespace feedermarket::detection
