#include "coordinator/results/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>

#include "coordinator/results/build_commit.hpp"
#include "support/json.hpp"
#include "support/release.hpp"
#include "support/units.hpp"

namespace feedermarket {
namespace {

constexpr std::size_t kMostCurtailments = 20;
constexpr double kMostNeedlessMitigationS = 15 * 60;

Json to_json(const Snapshot& snapshot) {
  return {{"import_kw", rounded(snapshot.import_kw, 4)},
          {"load_kw", rounded(snapshot.load_kw, 4)},
          {"cost", rounded(snapshot.cost_usd_per_h, 4)},
          {"paid_usd_per_mwh", rounded(snapshot.paid_usd_per_mwh, 4)},
          {"time_s", rounded(snapshot.time_s, 3)}};
}

/// The paper's Fig. 9a: by how much more the loads of each bus are below their baselines than before the attack.
Json curtailment_json(const Incident& incident, const Feeder& feeder) {
  Json rows = Json::array();
  for (BusIndex bus = 0; incident.held && bus < incident.mitigated.shed_kw.size(); ++bus) {
    const double kw = incident.mitigated.shed_kw[bus] - incident.pre_attack.shed_kw.at(bus);
    if (kw != 0) rows.push_back({{"bus", feeder.bus(bus).name}, {"kw", rounded(kw, 4)}});
  }
  return rows;
}

/// How much of a span of time lies in none of the windows.
double time_outside_s(Window span, std::vector<Window> windows) {
  std::sort(windows.begin(), windows.end(), [](Window a, Window b) { return a.at_s < b.at_s; });
  double outside_s = 0, from_s = span.at_s;
  for (const Window& window : windows) {
    outside_s += std::max(std::min(window.at_s, span.until_s) - from_s, 0.0);
    from_s = std::max(from_s, window.until_s);
  }
  return outside_s + std::max(span.until_s - from_s, 0.0);
}

/// Alarms with no attack in force then or in the primary period before, for each day of such time.
std::optional<double> false_alarms_per_day(const Summary& summary, const Scenario& scenario) {
  std::vector<Window> excused;
  for (const Attack& attack : scenario.attacks)
    excused.push_back({attack.window.at_s, attack.window.until_s + scenario.timing.primary_period_s()});
  const double calm_s = time_outside_s({0, summary.simulated_s}, excused);
  if (calm_s == 0) return std::nullopt;
  const auto alarms = std::count_if(summary.incidents.begin(), summary.incidents.end(), [&](const Incident& incident) {
    return std::none_of(excused.begin(), excused.end(),
                        [&](Window window) { return window.holds(incident.detected_s); });
  });
  return static_cast<double>(alarms) / calm_s * 24 * kSecondsPerHour;
}

Json figures_json(const Impact& impact) {
  Json json = Json::object();
  for (const Figure& figure : figures(impact)) json[std::string(figure.name)] = rounded(figure.value, 4);
  if (impact.restored_by) json["restored_by"] = name(*impact.restored_by);
  return json;
}

Json held_paid_json(const Incident& incident) {
  return incident.held ? Json(rounded(incident.mitigated.paid_usd_per_mwh, 4)) : Json();
}

Json to_json(const Incident& incident) {
  return {{"detected_s", rounded(incident.detected_s, 3)},
          {"attack_in_force", !incident.without_attack},
          {"rounds", incident.rounds},
          {"restored", incident.restored()},
          {"outcome", incident.outcome ? name(*incident.outcome) : "open"},
          {"outcome_s", rounded(incident.outcome_s, 3)},
          {"last_outcome", incident.last_outcome ? name(*incident.last_outcome) : "open"},
          {"last_outcome_s", rounded(incident.last_outcome_s, 3)},
          {"ended_s", rounded(incident.ended_s, 3)},
          {"residual_kw", rounded(incident.residual_kw, 4)},
          {"held", incident.held},
          {"held_paid_usd_per_mwh", held_paid_json(incident)},
          {"peak_paid_usd_per_mwh", rounded(incident.peak_paid_usd_per_mwh, 4)},
          {"pre_attack", to_json(incident.pre_attack)},
          {"post_attack", to_json(incident.post_attack)},
          {"mitigated", to_json(incident.mitigated)}};
}

void add_edge_metrics(const EdgeTotals& edge, Json& metrics) {
  if (edge.charging) {
    metrics["ev_delivered_kwh"] = rounded(edge.charging->delivered_mwh * kKiloPerMega, 4);
    metrics["ev_unmet_kwh"] = rounded(edge.charging->unmet_mwh * kKiloPerMega, 4);
  }
  if (edge.discomfort_degree_hours) metrics["discomfort_degree_hours"] = rounded(*edge.discomfort_degree_hours, 4);
  if (!edge.frequency) return;
  metrics["lowest_hz"] = rounded(edge.frequency->hz.min, 6);
  metrics["highest_hz"] = rounded(edge.frequency->hz.max, 6);
  metrics["load_shed_mw"] = rounded(edge.frequency->shed_mw, 4);
}

/// The run's own figures in one flat object, which a sweep gathers.
Json metrics_json(const Summary& summary, const Scenario& scenario) {
  Json metrics{{"import_kwh", rounded(summary.import_mwh * kKiloPerMega, 4)},
               {"cost_usd", rounded(summary.cost_usd, 4)},
               {"alarms", summary.incidents.size()},
               {"false_alarms_per_day", rounded(false_alarms_per_day(summary, scenario), 4)},
               {"needless_mitigation_s", rounded(summary.needless_mitigation_s(scenario), 3)},
               {"unserved_kwh", rounded(summary.service.unserved_mwh() * kKiloPerMega, 4)},
               {"unserved_cost_usd", rounded(summary.service.unserved_usd(), 4)},
               {"customer_minutes_lost", rounded(summary.service.customer_minutes(), 4)},
               {"time_to_restore_service_s", rounded(summary.service.restored_after_s(), 3)}};
  add_edge_metrics(summary.edge, metrics);
  if (!summary.incidents.empty()) {
    const Incident& first = summary.incidents.front();
    metrics["rounds"] = first.rounds;
    metrics["restored"] = first.restored() ? 1 : 0;
    metrics["held_paid_usd_per_mwh"] = held_paid_json(first);
    metrics["peak_paid_usd_per_mwh"] = rounded(first.peak_paid_usd_per_mwh, 4);
  }
  if (!summary.impacts.empty()) {
    const Impact& all = summary.impacts.back();
    metrics.update(figures_json(all));
    if (all.restored_by) metrics["restored_by_mitigation"] = all.restored_by == RestoredBy::kMitigation ? 1 : 0;
  }
  return metrics;
}

/// A file that was reached by several paths stands once.
Json inputs_json(const Scenario& scenario) {
  Json inputs = Json::array();
  std::set<std::string> labels;
  for (const InputFile& file : scenario.input_files) {
    if (labels.insert(file.label).second) inputs.push_back({{"path", file.label}, {"sha256", file.sha256}});
  }
  return inputs;
}

Json failure_json(const Summary& summary, const Scenario& scenario) {
  if (summary.running) {
    return fmt::format("the run is still going, or was killed, at {:.0f} of {:.0f} s", summary.simulated_s,
                       scenario.timing.duration_s);
  }
  return summary.failure ? Json(*summary.failure) : Json();
}

void take_edge(const Cycle& cycle, Summary& summary) {
  const auto has_collapsed = [](const EdgeTotals& it) { return it.frequency && it.frequency->has_collapsed; };
  if (has_collapsed(cycle.edge.totals) && !has_collapsed(summary.edge)) {
    summary.warnings.push_back(fmt::format(
        "the system's frequency had collapsed at {:g} s, and is held 10% off its nominal value", cycle.time_s));
  }
  summary.edge = cycle.edge.totals;
}

void take_supply(const Cycle& cycle, Summary& summary) {
  summary.service.take(cycle.time_s, cycle.grid.supply);
  const double shed_mw = cycle.grid.supply.shed_against_collapse_mw;
  if (shed_mw > 0 && !std::exchange(summary.load_was_shed_against_collapse, true)) {
    summary.warnings.push_back(
        fmt::format("the switched grid had no power flow at {:g} s until {:.0f} kW of load was shed", cycle.time_s,
                    shed_mw * kKiloPerMega));
  }
  for (const record::Planned& plan : cycle.plans) {
    if ((plan.keeps_limits && plan.is_proven) || std::exchange(summary.plan_fell_short, true)) continue;
    summary.warnings.push_back(fmt::format(
        "the search for a restoration plan at {:g} s {}", plan.time_s,
        plan.keeps_limits ? "was cut short, so a better one may exist" : "found none that keeps the limits"));
  }
}

}  // namespace

void Summary::advance_to(double time_s) {
  const double hours = (time_s - std::exchange(simulated_s, time_s)) / kSecondsPerHour;
  service.advance_to(time_s);
  if (last) {
    import_mwh += hours * last->import_kw / kKiloPerMega;
    cost_usd += hours * last->cost_usd_per_h;
  }
}

void Summary::take(const Cycle& cycle, const Scenario& scenario) { take(cycle, scenario.roster(), scenario.attacks); }

void Summary::take(const Cycle& cycle, const AgentRoster& roster, const std::vector<Attack>& attacks) {
  advance_to(cycle.time_s);
  take_supply(cycle, *this);
  take_edge(cycle, *this);
  for (const Casualty& casualty : cycle.casualties) {
    warnings.push_back(fmt::format("{} {} at about {:g} s, outside the scenario; the run cannot be repeated",
                                   roster.name(casualty.agent), casualty.how, cycle.time_s));
    someone_was_down = true;
  }
  if (cycle.wholesale && !cycle.wholesale->lmp && !std::exchange(wholesale_failed, true)) {
    warnings.push_back(
        fmt::format("the wholesale market was infeasible at {:g} s; the last price stayed", cycle.time_s));
  }
  if (cycle.down && !std::exchange(someone_was_down, true)) {
    warnings.push_back(fmt::format("{} was down at {:g} s", roster.name(*cycle.down), cycle.time_s));
  }
  for (const Clearing& clearing : cycle.clearings) {
    const std::size_t absent = roster.feeder_model()->smos() - clearing.smos_cut_off - clearing.members.size();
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
  const Snapshot now = snapshot_of(cycle, roster, incidents.size() <= kMostCurtailments);
  tracker.take(cycle, now, last, roster, attacks, incidents);
  const bool was_under_surcharge = !surcharges.empty() && std::isinf(surcharges.back().until_s);
  if (is_under_surcharge(cycle) && !was_under_surcharge) surcharges.push_back({cycle.time_s, INFINITY});
  if (!is_under_surcharge(cycle) && was_under_surcharge) surcharges.back().until_s = cycle.time_s;
  last = now;
  alarm = cycle.watched.alarm;
}

void Summary::finish(const Scenario& scenario) {
  if (alarm && !any_in_force(scenario.attacks, simulated_s))
    warnings.emplace_back("the run ended under alarm with no attack in force");
  advance_to(scenario.timing.duration_s);
  if (const double needless_s = needless_mitigation_s(scenario); needless_s > kMostNeedlessMitigationS)
    warnings.push_back(fmt::format("a surcharge was in force for {:.1f} min with no attack", needless_s / 60));
}

double Summary::needless_mitigation_s(const Scenario& scenario) const {
  std::vector<Window> attacked;
  attacked.reserve(scenario.attacks.size());
  for (const Attack& attack : scenario.attacks) attacked.push_back(attack.window);
  double needless_s = 0;
  for (const Window& span : surcharges)
    needless_s += time_outside_s({span.at_s, std::min(span.until_s, simulated_s)}, attacked);
  return needless_s;
}

RunStatus Summary::status() const {
  if (failure || running) return RunStatus::kFailed;
  return warnings.empty() ? RunStatus::kOk : RunStatus::kDegraded;
}

std::string_view name(RunStatus status) {
  return std::array{"ok", "degraded", "failed"}.at(static_cast<std::size_t>(status));
}

std::string summary_json(const Summary& summary, const Scenario& scenario) {
  Json clearings = Json::object(), incidents = Json::array();
  for (const auto& [status, count] : summary.clearings) clearings[std::string(name(status))] = count;
  for (const Incident& incident : summary.incidents) {
    incidents.push_back(to_json(incident));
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
  const std::string commit = build_commit();
  Json json{{"format_version", kRunFormatVersion},
            {"release", release()},
            {"commit", commit.empty() ? Json() : Json(commit)},
            {"scenario", scenario.name},
            {"seed", scenario.seed},
            {"running", summary.running},
            {"status", name(summary.status())},
            {"failure", failure_json(summary, scenario)},
            {"warnings", summary.warnings},
            {"notes", notes},
            {"start", scenario.start},
            {"duration_s", scenario.timing.duration_s},
            {"simulated_s", rounded(summary.simulated_s, 3)},
            {"agents", scenario.roster().agents.size()},
            {"smos", scenario.roster().feeder_model()->smos()},
            {"clearings", clearings},
            {"incidents", incidents},
            {"impacts", impacts},
            {"metrics", metrics_json(summary, scenario)},
            {"inputs", inputs_json(scenario)}};
  if (summary.live) json["live"] = true;
  return dump(json);
}

}  // namespace feedermarket
