#include "agents/comms/forger.hpp"

#include <cmath>
#include "agents/comms/signals.hpp"

namespace feedermarket::comms {
void carry_over(std::vector<Forger>& earlier, FalseData attack, Window window, std::vector<Forger>& forgers) {
  const auto found =
      std::find_if(earlier.begin(), earlier.end(), [&](const Forger& it) { return it.carries_out(attack, window); });
  if (found == earlier.end()) {
    forgers.emplace_back(attack, window);
    return;
  }
  forgers.push_back(std::move(*found));
  earlier.erase(found);
}

bool Forger::pass(Body& body, double time_s) {
  if (time_s >= window_.until_s) return false;
  const Exposed exposed = kind_of(attack_.signal).expose(body);
  if (exposed.numbers.empty()) return false;
  const bool active = window_.holds(time_s), freeze = attack_.mode == Distortion::kFreeze;
  if (freeze || attack_.mode == Distortion::kReplay) {
    // After a takeover the link may stand for another line, with other conductors.
    if (!heard_.empty() && heard_.front().second.size() != exposed.numbers.size()) heard_.clear();
    if (!freeze || !active || heard_.empty()) {
      std::vector<double>& values = heard_.emplace_back(time_s, std::vector<double>{}).second;
      for (const double* number : exposed.numbers) values.push_back(*number);
    }
    // The front is the newest message that is old enough, or failing that the oldest heard.
    const double newest_s = freeze ? time_s : time_s - attack_.value;
    while (heard_.size() > 1 && heard_[1].first <= newest_s) heard_.pop_front();
    for (std::size_t k = 0; active && k < exposed.numbers.size(); ++k) *exposed.numbers[k] = heard_.front().second[k];
  } else if (active && attack_.mode == Distortion::kBias) {
    for (std::size_t k = 0; k < exposed.bias_weights.size(); ++k)
      *exposed.numbers[k] += exposed.bias_weights[k] * window_.share(time_s) * attack_.value;
  } else if (active) {
    for (std::size_t k = 0; k < exposed.scaled; ++k)
      *exposed.numbers[k] *= std::lerp(1.0, attack_.value, window_.share(time_s));
  }
  return active;
}

}  // namespace feedermarket::comms
