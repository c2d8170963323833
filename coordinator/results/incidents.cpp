#include "coordinator/results/incidents.hpp"

#include <algorithm>

#include "support/units.hpp"

namespace feedermarket {
namespace {

using mitigation::FindingKind;

/// An alarm up to this long after an attack's end still belongs to that attack.
constexpr double kAftermathS = 300;

bool ends_incident(FindingKind kind) { return kind == FindingKind::kRecovered || kind == FindingKind::kExpired; }
bool gives_up(std::optional<FindingKind> kind) {
  return kind == FindingKind::kExhausted || kind == FindingKind::kUnrestored;
}

/// The built-in rules say when their search is over. One in Python only stops changing its coefficients.
bool holds_without_saying(const PmoSetup& pmo) { return !pmo.mitigator_code.empty(); }

void hold(Incident& incident, const Snapshot& state, double residual_mw) {
  incident.mitigated = state;
  incident.residual_kw = residual_mw * kKiloPerMega;
  incident.held = true;
}

}  // namespace

Snapshot snapshot_of(const Cycle& cycle, const AgentRoster& roster, bool by_bus) {
  Snapshot snapshot{cycle.grid.import.p_mw * kKiloPerMega, cycle.grid.load_mw * kKiloPerMega, cycle.grid.cost_usd_per_h,
                    cycle.paid_usd_per_mwh};
  snapshot.time_s = cycle.time_s;
  if (!by_bus) return snapshot;
  snapshot.shed_kw.resize(roster.feeder_model()->feeder().size());
  for (std::size_t k = 0; k < cycle.injections.size(); ++k) {
    const auto* sma = std::get_if<SmaSetup>(&roster.agents[k].role);
    if (sma == nullptr || !is_load(sma->device.kind)) continue;
    const record::Injection& injection = cycle.injections[k];
    snapshot.shed_kw[roster.feeder_model()->bus_of(sma->smo)] +=
        (injection.actual.p_mw - injection.baseline.p_mw) * kKiloPerMega;
  }
  return snapshot;
}

void IncidentTracker::note_onsets(double time_s, const std::optional<Snapshot>& last,
                                  const std::vector<Attack>& attacks) {
  const double last_s = last ? last->time_s.value_or(0) : -1;
  for (const bool on_devices : {true, false}) {
    bool starts = false, was_in_force = false, is_recent = false;
    for (const Attack& attack : attacks) {
      if (attack.devices.empty() == on_devices || attack.window.at_s > time_s) continue;
      starts = starts || attack.window.at_s > last_s;
      was_in_force = was_in_force || attack.window.holds(last_s);
      is_recent = is_recent || time_s < attack.window.until_s + kAftermathS;
    }
    std::optional<Onset>& onset = on_devices ? device_onset_ : other_onset_;
    // Small steps that have raised no alarm add up to one attack, which began with the first of them.
    const bool adds_to_unseen = on_devices && was_in_force && onset && !onset->has_alarm;
    if (starts && !adds_to_unseen) onset = Onset{last};
    if (!is_recent) onset.reset();
  }
}

std::optional<Snapshot> IncidentTracker::state_before_attack(const Snapshot& before_alarm) {
  const bool other_is_new = other_onset_ && !other_onset_->has_alarm;
  std::optional<Snapshot> state = before_alarm;
  if (device_onset_ && !(device_onset_->has_alarm && other_is_new)) {
    state = device_onset_->before;
  } else if (other_onset_) {
    state = other_onset_->before;
  }
  if (device_onset_) device_onset_->has_alarm = true;
  if (other_onset_) other_onset_->has_alarm = true;
  return state;
}

void IncidentTracker::await_hold(const Look& look, Open& open, Incident& incident) {
  if (!incident.without_attack && !look.under_attack) open.pending.reset();
  if (!open.pending) return;
  PendingHold& pending = *open.pending;
  for (const Clearing& clearing : look.cycle.clearings) {
    if (clearing.adopted() && !clearing.former && clearing.time_s >= pending.redispatch_s && !pending.in_effect_s)
      pending.in_effect_s = clearing.time_s + clearing.latency_s + 2 * look.pmo.primary.pacing.spread_s;
  }
  const std::vector<mitigation::Finding>& findings = look.cycle.watched.findings;
  // The PMO probes only from a price that it has held.
  const bool probes = !findings.empty() && findings.front().kind == FindingKind::kProbe;
  const bool in_effect = pending.in_effect_s && *pending.in_effect_s <= look.cycle.time_s;
  const bool is_kept = findings.empty() && (look.cycle.scored || !holds_without_saying(look.pmo));
  if (probes || (in_effect && is_kept)) hold(incident, look.now, look.cycle.metered_mw - pending.target_mw);
  if (!findings.empty() || (in_effect && is_kept)) open.pending.reset();
}

void IncidentTracker::follow(const Look& look, const mitigation::Finding& finding, Open& open, Incident& incident) {
  const double time_s = look.cycle.time_s;
  const FindingKind kind = finding.kind;
  if (kind == FindingKind::kAlarm || kind == FindingKind::kProbe) return;
  // An import that returns once the attack is over was not restored by mitigation.
  const bool attack_is_over = !incident.without_attack && !look.under_attack;
  if (kind == FindingKind::kRestored && attack_is_over) return;
  const PendingHold awaited{time_s + look.pmo.primary.pacing.response_s, look.cycle.metered_mw - finding.value_mw};

  if (kind == FindingKind::kRound) {
    if (++open.rounds == 1 && !incident.outcome) incident.post_attack = incident.mitigated = look.now;
    if (incident.outcome) return;
    incident.rounds = open.rounds;
    if (!incident.held) incident.residual_kw = finding.value_mw * kKiloPerMega;
    if (holds_without_saying(look.pmo)) open.pending = awaited;
    return;
  }
  if (ends_incident(kind)) incident.ended_s = time_s;
  if (!ends_incident(kind) || !incident.last_outcome) {
    incident.last_outcome = kind;
    incident.last_outcome_s = time_s;
  }
  if (!incident.outcome || (gives_up(incident.outcome) && kind == FindingKind::kRestored)) {
    incident.outcome = kind;
    incident.outcome_s = time_s;
    incident.rounds = open.rounds;
  } else if (incident.held || !gives_up(incident.outcome)) {
    return;
  }
  if (ends_incident(kind) || attack_is_over) return;
  // On giving up, the PMO goes back from its last trial to a lower price.
  const bool goes_back = gives_up(kind) && look.cycle.watched.broadcast && time_s > incident.detected_s;
  if (goes_back) {
    open.pending = awaited;
    incident.residual_kw = finding.value_mw * kKiloPerMega;
  } else {
    hold(incident, look.now, finding.value_mw);
  }
}

void IncidentTracker::take(const Cycle& cycle, const Snapshot& now, const std::optional<Snapshot>& last,
                           const AgentRoster& roster, const std::vector<Attack>& attacks,
                           std::vector<Incident>& incidents) {
  const Look look{cycle, now, std::get<PmoSetup>(roster.agents.front().role), any_in_force(attacks, cycle.time_s)};
  note_onsets(cycle.time_s, last, attacks);
  for (Open& open : open_) {
    Incident& incident = incidents[open.position];
    incident.peak_paid_usd_per_mwh = std::max(incident.peak_paid_usd_per_mwh, now.paid_usd_per_mwh);
    await_hold(look, open, incident);
  }
  for (const mitigation::Finding& finding : cycle.watched.findings) {
    if (finding.kind == FindingKind::kAlarm) {
      const std::optional<Snapshot> before = state_before_attack(last.value_or(now));
      open_.push_back({incidents.size()});
      incidents.push_back({.detected_s = cycle.time_s,
                           .residual_kw = finding.value_mw * kKiloPerMega,
                           .pre_attack = before.value_or(now),
                           .post_attack = now,
                           .mitigated = now,
                           .peak_paid_usd_per_mwh = now.paid_usd_per_mwh,
                           .lacks_pre_attack = !before,
                           .without_attack = !look.under_attack});
    }
    // An alarm may come during an incident, and the two then end together.
    for (Open& open : open_) {
      if (&open == &open_.back() || open.rounds > 0 || ends_incident(finding.kind))
        follow(look, finding, open, incidents[open.position]);
    }
    if (ends_incident(finding.kind)) open_.clear();
  }
}

}  // namespace feedermarket
