#include "agents/comms/forger.hpp"

#include <cmath>

#include "agents/comms/iterates.hpp"

namespace feedermarket::comms {
namespace {

/// The numbers of a message that an attack on a signal reaches. A bias moves the first ones, each by its weight. A
/// factor moves the first `scaled`, and freezing and replaying replace them all.
struct Exposed {
  std::vector<double*> numbers;
  std::vector<double> bias_weights{1};
  std::size_t scaled = 2;
};

Exposed expose_flows(StatedFlows flows) {
  Exposed exposed{{}, std::move(flows.per_mw), flows.values.size()};
  for (double& value : flows.values) exposed.numbers.push_back(&value);
  return exposed;
}

Exposed expose_iterate(primary::Triple& values) { return {{&values[0], &values[1], &values[2]}}; }

Exposed expose(Body& body, Signal signal) {
  if (auto* offer = std::get_if<mail::Offer>(&body); offer != nullptr && signal == Signal::kBids) {
    primary::Flex &p = offer->block.p, &q = offer->block.q;
    return {{&p.min, &p.max, &p.base, &q.min, &q.max, &q.base}, {1, 1, 1}, 6};
  }
  if (auto* setpoint = std::get_if<mail::Setpoint>(&body); setpoint != nullptr && signal == Signal::kSetpoints) {
    return {{&setpoint->award.setpoint.p_mw, &setpoint->award.setpoint.q_mvar}};
  }
  if (auto* reading = std::get_if<mail::Reading>(&body); reading != nullptr && signal == Signal::kSmaMeters) {
    return {{&reading->injection.p_mw, &reading->injection.q_mvar}};
  }
  if (auto* meter = std::get_if<step::Meter>(&body); meter != nullptr && signal == Signal::kPccMeter) {
    return {{&meter->import_mw}, {1}, 1};
  }
  if (auto* request = std::get_if<peer::Request>(&body); request != nullptr && signal == Signal::kIterates) {
    return expose_iterate(request->iterate.masked);
  }
  if (auto* reply = std::get_if<peer::Reply>(&body); reply != nullptr && signal == Signal::kIterates) {
    return expose_iterate(reply->iterate.masked);
  }
  if (auto* own = std::get_if<peer::Values>(&body); own != nullptr && signal == Signal::kIterates) {
    return expose_flows(stated_flows(*own));
  }
  if (auto* broadcast = std::get_if<mail::Broadcast>(&body)) {
    if (signal == Signal::kPrice) return {{&broadcast->lmp.p_usd_per_mwh, &broadcast->lmp.q_usd_per_mvarh}};
    if (signal == Signal::kCoefficients)
      return {{&broadcast->coefficients.delta, &broadcast->coefficients.adder_usd_per_mwh}, {1}, 1};
  }
  return {};
}

}  // namespace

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
  const Exposed exposed = expose(body, attack_.signal);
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
