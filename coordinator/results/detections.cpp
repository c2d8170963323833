#include "coordinator/results/detections.hpp"

#include <algorithm>
#include <set>

namespace feedermarket {
namespace {

/// Whether an attack on devices has just ended, with no attack begun since. The meter then steps back, and an alarm
/// for that step has detected nothing, whatever other attacks are in force.
bool follows_end_of_attack(double time_s, const std::vector<Attack>& attacks, const Timing& timing) {
  double last_end_s = -1, last_start_s = -1;
  for (const Attack& attack : attacks) {
    if (attack.window.at_s <= time_s) last_start_s = std::max(last_start_s, attack.window.at_s);
    if (attack.window.until_s <= time_s && !attack.devices.empty())
      last_end_s = std::max(last_end_s, attack.window.until_s);
  }
  return last_end_s > last_start_s && time_s < last_end_s + timing.secondary_period_s;
}

template <class Timed>
auto first_from(const std::vector<Timed>& items, double time_s) {
  return std::partition_point(items.begin(), items.end(), [&](const Timed& item) { return item.time_s < time_s; });
}

}  // namespace

void Detections::take(const Cycle& cycle) {
  cycles_s_.push_back(cycle.time_s);
  for (const Event& event : cycle.events) {
    if (!event.is_detection) continue;
    const bool is_alarm = event.kind == name(mitigation::FindingKind::kAlarm);
    suspected_.push_back({event.time_s, event.source + " " + event.kind, is_alarm});
  }
  for (std::size_t smo = 1; smo < cycle.settled.size(); ++smo) {
    const std::optional<record::Settled>& settled = cycle.settled[smo];
    if (settled && settled->unscheduled_mw) reported_.push_back({cycle.time_s, agent_at(smo)});
  }
}

std::vector<Detections::Suspected> Detections::true_findings(const std::vector<Attack>& attacks,
                                                             const Timing& timing) const {
  std::vector<Suspected> findings = suspected_;
  std::erase_if(findings, [&](const Suspected& finding) {
    return finding.is_alarm && follows_end_of_attack(finding.time_s, attacks, timing);
  });
  std::stable_sort(findings.begin(), findings.end(),
                   [](const Suspected& a, const Suspected& b) { return a.time_s < b.time_s; });
  return findings;
}

void Detections::score(const std::vector<Attack>& attacks, const AgentRoster& roster, const Timing& timing,
                       std::vector<Impact>& impacts) const {
  const std::vector<Suspected> findings = true_findings(attacks, timing);
  for (Impact& impact : impacts) {
    for (const std::size_t position : impact.attacks) {
      const Window& window = attacks[position].window;
      // Silence on a link is found only by waiting, and so may be found after the attack. An alarm must come while it
      // lasts.
      const double grace_s = attacks[position].links.empty() ? 0 : timing.primary_period_s();
      const double until_s = std::min(window.until_s + grace_s, impact.window.until_s);
      const auto end = first_from(findings, until_s);
      const auto first = std::find_if(first_from(findings, window.at_s), end, [&](const Suspected& finding) {
        return !finding.is_alarm || window.holds(finding.time_s);
      });
      if (first == end) continue;
      const double after_s = first->time_s - impact.window.at_s;
      if (impact.detect_s && *impact.detect_s <= after_s) continue;
      impact.detect_s = after_s;
      impact.detected_by = first->by;
    }
    locate(attacks, roster, impact);
  }
}

void Detections::locate(const std::vector<Attack>& attacks, const AgentRoster& roster, Impact& impact) const {
  std::set<AgentId> attacked, reporting;
  double until_s = 0;
  for (const std::size_t position : impact.attacks) {
    for (const AgentId smo : places_of(attacks[position], roster)) attacked.insert(smo);
    until_s = std::max(until_s, std::min(attacks[position].window.until_s, impact.window.until_s));
  }
  const auto first_cycle = std::lower_bound(cycles_s_.begin(), cycles_s_.end(), impact.window.at_s);
  if (attacked.empty() || first_cycle == cycles_s_.end() || *first_cycle >= until_s) return;
  double right = 0;
  const auto first_too_late = first_from(reported_, until_s);
  for (auto report = first_from(reported_, impact.window.at_s); report != first_too_late; ++report) {
    if (!reporting.insert(report->smo).second || !attacked.contains(report->smo)) continue;
    ++right;
    if (!impact.locate_s) impact.locate_s = report->time_s - impact.window.at_s;
  }
  impact.located_share = right / static_cast<double>(attacked.size());
  if (!reporting.empty()) impact.located_precision = right / static_cast<double>(reporting.size());
}

std::vector<Impact> impacts_without_twin(const Scenario& scenario, const Detections& detections) {
  std::vector<Impact> impacts = blank_impacts(scenario);
  for (Impact& impact : impacts) impact.has_twin = false;
  detections.score(scenario.attacks, scenario.roster(), scenario.timing, impacts);
  return impacts;
}

}  // namespace feedermarket
