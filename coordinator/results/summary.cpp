#include "coordinator/results/summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "support/json.hpp"
#include "support/release.hpp"
#include "support/units.hpp"

namespace feedermarket {
namespace {

using mitigation::FindingKind;

constexpr std::size_t kMostIncidentsShown = 5, kMostCurtailments = 20;

bool ends(const mitigation::Finding& finding) {
  return finding.kind == FindingKind::kRecovered || finding.kind == FindingKind::kExpired;
}

void follow(Incident& incident, const mitigation::Finding& finding, const Snapshot& now, double time_s) {
  const bool ended = ends(finding);
  if (ended && !incident.ended_s) incident.ended_s = time_s;
  if (incident.outcome || finding.kind == FindingKind::kAlarm || finding.kind == FindingKind::kProbe) return;
  if (!ended) incident.mitigated = now, incident.residual_kw = finding.value_mw * kKiloPerMega;
  if (finding.kind == FindingKind::kRound) {
    if (++incident.rounds == 1) incident.post_attack = now;
  } else {
    incident.outcome = finding.kind;
    incident.outcome_s = time_s;
  }
}

Json to_json(const Snapshot& snapshot) {
  return {{"import_kw", rounded(snapshot.import_kw, 4)},
          {"load_kw", rounded(snapshot.load_kw, 4)},
          {"cost", rounded(snapshot.cost_usd_per_h, 4)},
          {"paid_usd_per_mwh", rounded(snapshot.paid_usd_per_mwh, 4)}};
}

/// The paper's Fig. 9a: by how much more the loads of each bus are below their baselines than before the attack.
Json curtailment_json(const Incident& incident, const Feeder& feeder) {
  Json rows = Json::array();
  for (BusIndex bus = 0; bus < incident.mitigated.shed_kw.size(); ++bus) {
    const double kw = incident.mitigated.shed_kw[bus] - incident.pre_attack.shed_kw.at(bus);
    if (kw != 0) rows.push_back({{"bus", feeder.bus(bus).name}, {"kw", rounded(kw, 4)}});
  }
  return rows;
}

Snapshot snapshot_of(const Cycle& cycle, const Cast& cast, bool by_bus) {
  Snapshot snapshot{cycle.grid.import.p_mw * kKiloPerMega, cycle.grid.load_mw * kKiloPerMega, cycle.grid.cost_usd_per_h,
                    cycle.paid_usd_per_mwh};
  if (!by_bus) return snapshot;
  snapshot.shed_kw.resize(cast.district->feeder().size());
  for (std::size_t k = 0; k < cycle.injections.size(); ++k) {
    const auto* sma = std::get_if<SmaSetup>(&cast.agents[k].role);
    if (sma == nullptr || !is_load(sma->device.kind)) continue;
    const record::Injection& injection = cycle.injections[k];
    snapshot.shed_kw[cast.district->bus_of(sma->smo)] +=
        (injection.actual.p_mw - injection.baseline.p_mw) * kKiloPerMega;
  }
  return snapshot;
}

/// Alarms with no attack in force then or in the primary period before, for each day of such time.
std::optional<double> false_alarms_per_day(const Summary& summary, const Scenario& scenario) {
  std::vector<Window> excused;
  for (const Attack& attack : scenario.attacks)
    excused.push_back({attack.window.at_s, attack.window.until_s + scenario.timing.primary_period_s()});
  std::sort(excused.begin(), excused.end(), [](Window a, Window b) { return a.at_s < b.at_s; });
  double calm_s = 0, from_s = 0;
  for (const Window& window : excused) {
    calm_s += std::max(std::min(window.at_s, summary.simulated_s) - from_s, 0.0);
    from_s = std::max(from_s, window.until_s);
  }
  calm_s += std::max(summary.simulated_s - from_s, 0.0);
  if (calm_s == 0) return std::nullopt;
  const auto alarms = std::count_if(summary.incidents.begin(), summary.incidents.end(), [&](const Incident& incident) {
    return std::none_of(excused.begin(), excused.end(),
                        [&](Window window) { return window.holds(incident.detected_s); });
  });
  return static_cast<double>(alarms) / calm_s * 24 * kSecondsPerHour;
}

std::string gains_text(const Impact& impact) {
  std::string text;
  for (std::size_t k = 0; k < kGainClasses.size(); ++k) {
    if (impact.gains_usd[k] == 0) continue;
    const std::string_view label = kGainClasses[k].substr(5, kGainClasses[k].size() - 9);  // between gain_ and _usd
    text += fmt::format("{}{} {:+.2f} $", text.empty() ? "Gains: " : ", ", label, impact.gains_usd[k]);
  }
  return text.empty() ? text : text + ".\n";
}

Json figures_json(const Impact& impact) {
  Json json = Json::object();
  for (const Figure& figure : figures(impact)) json[std::string(figure.name)] = rounded(figure.value, 4);
  return json;
}

/// The run's own figures in one flat object, which a sweep gathers.
Json metrics_json(const Summary& summary, const Scenario& scenario) {
  Json metrics{{"import_kwh", rounded(summary.import_mwh * kKiloPerMega, 4)},
               {"cost_usd", rounded(summary.cost_usd, 4)},
               {"alarms", summary.incidents.size()},
               {"false_alarms_per_day", rounded(false_alarms_per_day(summary, scenario), 4)}};
  if (!summary.incidents.empty()) {
    metrics["rounds"] = summary.incidents.front().rounds;
    metrics["restored"] = summary.incidents.front().restored() ? 1 : 0;
  }
  if (!summary.impacts.empty()) metrics.update(figures_json(summary.impacts.back()));
  return metrics;
}

std::string impact_text(const Impact& impact) {
  const auto after = [](std::optional<double> time_s) {
    return time_s ? fmt::format("after {:.1f} s", *time_s) : "never";
  };
  return fmt::format(
      "\nAgainst the unattacked twin: {:+.1f} kWh imported, {:+.2f} $ cost, price paid up to {:+.2f} $/MWh.\n{}"
      "Detected {}; import {}.\n",
      impact.extra.import_mwh * kKiloPerMega, impact.extra.cost_usd, impact.paid_change_peak, gains_text(impact),
      after(impact.detect_s),
      impact.restore_s == 0 ? "never left the twin's"
      : impact.restore_s == impact.first_restore_s
          ? "back at the twin's " + after(impact.restore_s)
          : fmt::format("first back at the twin's {}, and for good {}", after(impact.first_restore_s),
                        after(impact.restore_s)));
}

std::string incident_text(const Incident& incident) {
  const auto row = [&](std::string_view title, double Snapshot::*figure, int decimals) {
    const double before = incident.pre_attack.*figure;
    const auto cell = [&](const Snapshot& snapshot) {
      const double value = snapshot.*figure;
      if (std::abs(before) < 1e-6) return fmt::format("{:.{}f}", value, decimals);
      return fmt::format("{:.{}f} ({:+.1f}%)", value, decimals, 100 * (value - before) / std::abs(before));
    };
    return fmt::format("  {:<12}{:>12.{}f}{:>20}{:>20}\n", title, before, decimals, cell(incident.post_attack),
                       cell(incident.mitigated));
  };
  std::string text = fmt::format("\nAlarm at {:g} s: {} after {} round{}", incident.detected_s,
                                 incident.outcome ? name(*incident.outcome) : "still open", incident.rounds,
                                 incident.rounds == 1 ? "" : "s");
  if (!incident.restored() && incident.rounds > 0)
    text += fmt::format(", {:.1f} kW above the target", incident.residual_kw);
  if (incident.ended_s) text += fmt::format("; back to normal at {:g} s", *incident.ended_s);
  return text + fmt::format("\n  {:<12}{:>12}{:>20}{:>20}\n", "", "pre-attack", "post-attack", "mitigated") +
         row("import [kW]", &Snapshot::import_kw, 0) + row("load [kW]", &Snapshot::load_kw, 0) +
         row("cost [$/h]", &Snapshot::cost_usd_per_h, 2) + row("paid [$/MWh]", &Snapshot::paid_usd_per_mwh, 2);
}

}  // namespace

void Summary::advance_to(double time_s) {
  const double hours = (time_s - std::exchange(simulated_s, time_s)) / kSecondsPerHour;
  if (last) import_mwh += hours * last->import_kw / kKiloPerMega, cost_usd += hours * last->cost_usd_per_h;
}

void Summary::take(const Cycle& cycle, const Cast& cast) {
  advance_to(cycle.time_s);
  for (const Casualty& casualty : cycle.casualties) {
    warnings.push_back(fmt::format("{} {} at about {:g} s, outside the scenario; the run cannot be repeated",
                                   cast.name(casualty.agent), casualty.how, cycle.time_s));
    someone_was_down = true;
  }
  if (cycle.wholesale && !cycle.wholesale->lmp && !std::exchange(wholesale_failed, true)) {
    warnings.push_back(
        fmt::format("the wholesale market was infeasible at {:g} s; the last price stayed", cycle.time_s));
  }
  if (cycle.down && !std::exchange(someone_was_down, true)) {
    warnings.push_back(fmt::format("{} was down at {:g} s", cast.name(*cycle.down), cycle.time_s));
  }
  for (const Clearing& clearing : cycle.clearings) {
    const std::size_t absent = cast.district->smos() - clearing.members.size();
    if (clearing.adopted() && absent > 0 && !std::exchange(someone_was_left_out, true)) {
      warnings.push_back(fmt::format("the clearing at {:g} s assumed the injections of {} absent SMO{}",
                                     clearing.time_s, absent, absent == 1 ? "" : "s"));
    }
    if (clearing.adopted() && clearing.adopters.size() < clearing.members.size() &&
        !std::exchange(commit_fell_short, true)) {
      warnings.push_back(fmt::format("the schedule of {:g} s reached only {} of its {} SMOs", clearing.time_s,
                                     clearing.adopters.size(), clearing.members.size()));
    }
    if (++clearings[clearing.whole.status] > 1 || clearing.optimal()) continue;
    warnings.push_back(fmt::format("the clearing at {:g} s was {}: {}; {}", clearing.time_s,
                                   name(clearing.whole.status), clearing.detail,
                                   clearing.adopted() ? "the SMOs followed it" : "it brought no new schedule"));
  }
  const Snapshot now = snapshot_of(cycle, cast, incidents.size() <= kMostCurtailments);
  for (const mitigation::Finding& finding : cycle.watched.findings) {
    if (finding.kind == FindingKind::kAlarm) {
      incidents.push_back({cycle.time_s, 0, {}, {}, {}, finding.value_mw * kKiloPerMega, last.value_or(now), now, now});
    }
    // An alarm may come during an incident, and the two then end together.
    for (auto open = incidents.rbegin(); open != incidents.rend() && !open->ended_s; ++open) {
      if (open == incidents.rbegin() || open->rounds > 0 || ends(finding)) follow(*open, finding, now, cycle.time_s);
    }
  }
  last = now;
  alarm = cycle.watched.alarm;
}

void Summary::finish(const Scenario& scenario) {
  const auto in_force = [&](const Attack& attack) { return attack.window.holds(simulated_s); };
  if (alarm && std::none_of(scenario.attacks.begin(), scenario.attacks.end(), in_force))
    warnings.emplace_back("the run ended under alarm with no attack in force");
  advance_to(scenario.timing.duration_s);
}

RunStatus Summary::status() const {
  if (failure) return RunStatus::kFailed;
  return warnings.empty() ? RunStatus::kOk : RunStatus::kDegraded;
}

std::string_view name(RunStatus status) {
  return std::array{"ok", "degraded", "failed"}.at(static_cast<std::size_t>(status));
}

std::string summary_json(const Summary& summary, const Scenario& scenario) {
  Json clearings = Json::object(), incidents = Json::array();
  for (const auto& [status, count] : summary.clearings) clearings[std::string(name(status))] = count;
  for (const Incident& incident : summary.incidents) {
    incidents.push_back({{"detected_s", rounded(incident.detected_s, 3)},
                         {"rounds", incident.rounds},
                         {"restored", incident.restored()},
                         {"outcome", incident.outcome ? name(*incident.outcome) : "open"},
                         {"outcome_s", rounded(incident.outcome_s, 3)},
                         {"ended_s", rounded(incident.ended_s, 3)},
                         {"residual_kw", rounded(incident.residual_kw, 4)},
                         {"pre_attack", to_json(incident.pre_attack)},
                         {"post_attack", to_json(incident.post_attack)},
                         {"mitigated", to_json(incident.mitigated)}});
    if (incident.rounds > 0 && incidents.size() <= kMostCurtailments)
      incidents.back()["curtailment"] = curtailment_json(incident, scenario.feeder());
  }
  std::vector<std::string> notes = scenario.notes;
  notes.insert(notes.end(), summary.notes.begin(), summary.notes.end());
  Json impacts = Json::array();
  for (const Impact& impact : summary.impacts) {
    impacts.push_back({{"attack", impact.attack},
                       {"kind", impact.kind},
                       {"targets", impact.targets},
                       {"detected_by", impact.detected_by}});
    impacts.back().update(figures_json(impact));
  }
  return dump({{"format_version", kRunFormatVersion},
               {"release", release()},
               {"scenario", scenario.name},
               {"status", name(summary.status())},
               {"failure", summary.failure ? Json(*summary.failure) : Json()},
               {"warnings", summary.warnings},
               {"notes", notes},
               {"start", scenario.start},
               {"duration_s", scenario.timing.duration_s},
               {"simulated_s", rounded(summary.simulated_s, 3)},
               {"agents", scenario.cast.agents.size()},
               {"smos", scenario.cast.district->smos()},
               {"clearings", clearings},
               {"incidents", incidents},
               {"impacts", impacts},
               {"metrics", metrics_json(summary, scenario)}});
}

std::string summary_text(const Summary& summary, const Scenario& scenario) {
  std::string text = fmt::format("{}: {}. {} agents, {:g} min simulated", scenario.name, name(summary.status()),
                                 scenario.cast.agents.size(), summary.simulated_s / 60);
  for (const auto& [status, count] : summary.clearings) text += fmt::format(", {} clearings {}", count, name(status));
  text += ".\n";
  for (const std::string& warning : summary.warnings) text += fmt::format("Degraded: {}.\n", warning);
  for (std::size_t k = 0; k < std::min(summary.incidents.size(), kMostIncidentsShown); ++k) {
    text += incident_text(summary.incidents[k]);
  }
  if (summary.incidents.size() > kMostIncidentsShown) {
    text += fmt::format("\n{} more incidents are in summary.json.\n", summary.incidents.size() - kMostIncidentsShown);
  }
  if (summary.incidents.empty() && summary.last) {
    text += fmt::format(
        "\nNo alarm. At the end:\n  import [kW] {:>12.0f}\n  load [kW]   {:>12.0f}\n  cost [$/h]  {:>12.2f}\n",
        summary.last->import_kw, summary.last->load_kw, summary.last->cost_usd_per_h);
  }
  if (!summary.impacts.empty()) text += impact_text(summary.impacts.back());
  if (!summary.impacts.empty() && summary.impacts.back().liars_gain_usd) {
    text += fmt::format("Misreporting gained the liars and their SMAs {:+.2f} $, and all other agents {:+.2f} $.\n",
                        summary.impacts.back().liars_gain_usd.value_or(0),
                        summary.impacts.back().others_gain_usd.value_or(0));
  }
  return text;
}

}  // namespace feedermarket
