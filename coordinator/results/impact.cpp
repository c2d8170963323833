#include "coordinator/results/impact.hpp"

#include <algorithm>
#include <cmath>

#include "coordinator/simulation/solvers.hpp"
#include "support/csv_writer.hpp"
#include "support/units.hpp"

namespace feedermarket {
namespace {

constexpr std::size_t kCyclesAhead = 16;

Scenario without_attacks(Scenario scenario) {
  scenario.attacks.clear();
  for (Setup& setup : scenario.cast.agents) setup.network.protocol.trace = false;
  return scenario;
}

/// a += sign * b
void add(Totals& a, const Totals& b, int sign) {
  a.import_mwh += sign * b.import_mwh;
  a.cost_usd += sign * b.cost_usd;
  a.voltage_violation_s += sign * b.voltage_violation_s;
  a.thermal_violation_s += sign * b.thermal_violation_s;
  a.balances.resize(b.balances.size());
  a.own_costs_usd.resize(b.own_costs_usd.size());
  for (std::size_t k = 0; k < b.balances.size(); ++k) a.balances[k] += sign * b.balances[k];
  for (std::size_t k = 0; k < b.own_costs_usd.size(); ++k) a.own_costs_usd[k] += sign * b.own_costs_usd[k];
}

void share_gains(Impact& impact, const std::vector<AgentId>& liars, const Cast& cast) {
  double liars_usd = 0, others_usd = 0;
  for (const Setup& setup : cast.agents) {
    const bool lied = std::any_of(liars.begin(), liars.end(),
                                  [&](AgentId liar) { return liar == setup.id || liar == superior(setup); });
    (lied ? liars_usd : others_usd) +=
        usd(impact.extra.balances[index(setup.id)]) - impact.extra.own_costs_usd[index(setup.id)];
  }
  impact.liars_gain_usd = liars_usd;
  impact.others_gain_usd = others_usd;
}

void sum_gains(Impact& impact, const Cast& cast) {
  constexpr std::size_t kSmos = kResourceKinds, kOwnOperator = kSmos + 1, kWholesale = kSmos + 2;
  for (const Setup& setup : cast.agents) {
    const auto* sma = std::get_if<SmaSetup>(&setup.role);
    const std::size_t of_operator = setup.id == kPmo ? kOwnOperator : kSmos;
    impact.gains_usd.at(sma != nullptr ? static_cast<std::size_t>(sma->device.kind) : of_operator) +=
        usd(impact.extra.balances[index(setup.id)]) - impact.extra.own_costs_usd[index(setup.id)];
  }
  impact.gains_usd[kWholesale] = usd(impact.extra.balances.back());
}

}  // namespace

ImpactMeter::Side::Side(const Cast& cast, const std::vector<double>& edges_s)
    : edges(edges_s), ledger(cast), own_costs_usd_per_h(cast.agents.size()) {
  totals.own_costs_usd.resize(cast.agents.size());
}

void ImpactMeter::Side::book_until(double time_s) {
  while (at_edges.size() < edges.size()) {
    const double until_s = std::min(time_s, edges[at_edges.size()]), span_s = std::max(0.0, until_s - booked_s);
    const double hours = span_s / kSecondsPerHour;
    totals.import_mwh += hours * grid.import.p_mw;
    totals.cost_usd += hours * grid.cost_usd_per_h;
    totals.voltage_violation_s += grid.voltage_violations > 0 ? span_s : 0;
    totals.thermal_violation_s += grid.thermal_violations > 0 ? span_s : 0;
    for (std::size_t k = 0; k < own_costs_usd_per_h.size(); ++k)
      totals.own_costs_usd[k] += hours * own_costs_usd_per_h[k];
    ledger.book_until(until_s);
    booked_s = until_s;
    if (time_s < edges[at_edges.size()]) return;
    at_edges.push_back(totals);
    at_edges.back().balances = ledger.balances();
  }
}

void ImpactMeter::Side::take(const Cycle& cycle) {
  book_until(cycle.time_s);
  ledger.take(cycle);
  grid = cycle.grid;
  paid_usd_per_mwh = cycle.paid_usd_per_mwh;
  for (std::size_t k = 0; k < cycle.injections.size(); ++k) own_costs_usd_per_h[k] = cycle.injections[k].cost_usd_per_h;
  for (const Clearing& clearing : cycle.clearings) {
    if (!clearing.adopted()) continue;
    dlmps.clear();
    for (const record::BusOutcome& bus : clearing.whole.buses) dlmps.push_back(bus.result.dlmp.p_usd_per_mwh);
  }
}

ImpactMeter::ImpactMeter(const Scenario& scenario, std::shared_ptr<OwnCode> own_code)
    : twin_scenario_(without_attacks(scenario)),
      twin_engine_(twin_scenario_.cast, all_solvers(std::move(own_code))),
      twin_(twin_scenario_, twin_engine_),
      attacked_(twin_scenario_.cast, edges_s_),
      unattacked_(twin_scenario_.cast, edges_s_),
      twin_cycles_(kCyclesAhead, [this] { return twin_.over() ? std::nullopt : std::optional(twin_.advance()); }) {
  const double end_s = scenario.timing.duration_s;
  Gauge all{{"all", {}, {}, {end_s, end_s}}, end_s};
  for (std::size_t k = 0; k < scenario.attacks.size(); ++k) {
    const Attack& attack = scenario.attacks[k];
    if (attack.window.at_s >= end_s) continue;
    Gauge gauge{{std::to_string(k + 1), attack.kind, attack.targets, {attack.window.at_s, end_s}}};
    for (const Attack& other : scenario.attacks) {
      if (&other == &attack || other.window.at_s >= end_s || other.window.until_s <= attack.window.at_s) continue;
      if (other.window.at_s < attack.window.until_s) {
        gauge.impact.overlaps = true;
      } else {
        gauge.impact.window.until_s = std::min(gauge.impact.window.until_s, other.window.at_s);
      }
    }
    gauge.detect_until_s = attack.window.until_s + scenario.timing.primary_period_s();
    all.impact.window.at_s = std::min(all.impact.window.at_s, attack.window.at_s);
    gauge.attack_until_s = attack.window.until_s;
    all.attack_until_s = std::max(all.attack_until_s, attack.window.until_s);
    for (const AgentId smo : places_of(attack, scenario.cast)) gauge.places.insert(smo), all.places.insert(smo);
    gauge.liars = attack.liars;
    all.liars.insert(all.liars.end(), attack.liars.begin(), attack.liars.end());
    gauges_.push_back(gauge);
  }
  gauges_.push_back(all);
  for (const Gauge& gauge : gauges_)
    edges_s_.insert(edges_s_.end(), {gauge.impact.window.at_s, gauge.impact.window.until_s});
  std::sort(edges_s_.begin(), edges_s_.end());
  edges_s_.erase(std::unique(edges_s_.begin(), edges_s_.end()), edges_s_.end());
}

void ImpactMeter::follow_twin(double time_s) {
  while (twin_ahead_ || (twin_ahead_ = twin_cycles_.next())) {
    if (twin_ahead_->time_s > time_s) return;
    unattacked_.take(*twin_ahead_);
    twin_ahead_.reset();
  }
}

void ImpactMeter::take(const Cycle& cycle) {
  follow_twin(cycle.time_s);
  attacked_.take(cycle);
  for (Gauge& gauge : gauges_) {
    if (!gauge.impact.window.holds(cycle.time_s)) continue;
    compare(gauge, cycle);
    locate(gauge, cycle);
  }
}

void ImpactMeter::locate(Gauge& gauge, const Cycle& cycle) {
  if (gauge.places.empty() || cycle.time_s >= gauge.attack_until_s) return;
  for (std::size_t smo = 1; smo < cycle.settled.size(); ++smo) {
    const std::optional<record::Settled>& settled = cycle.settled[smo];
    if (settled && settled->unscheduled_mw) gauge.reporters.insert(agent_at(smo));
  }
  Impact& impact = gauge.impact;
  const auto right = static_cast<double>(std::count_if(gauge.reporters.begin(), gauge.reporters.end(),
                                                       [&](AgentId smo) { return gauge.places.contains(smo); }));
  if (right > 0 && !impact.locate_s) impact.locate_s = cycle.time_s - impact.window.at_s;
  impact.located_share = right / static_cast<double>(gauge.places.size());
  if (!gauge.reporters.empty()) impact.located_precision = right / static_cast<double>(gauge.reporters.size());
}

void ImpactMeter::compare(Gauge& gauge, const Cycle& cycle) const {
  Impact& impact = gauge.impact;
  for (const Event& event : cycle.events) {
    const double after_s = event.time_s - impact.window.at_s;
    if (!event.is_detection || after_s < 0 || event.time_s >= gauge.detect_until_s) continue;
    if (impact.detect_s && *impact.detect_s <= after_s) continue;
    impact.detect_s = after_s;
    impact.detected_by = event.source + " " + event.kind;
  }

  const double twin_mw = unattacked_.grid.import.p_mw, extra_mw = attacked_.grid.import.p_mw - twin_mw;
  impact.peak_extra_import_mw = std::max(impact.peak_extra_import_mw, extra_mw);
  const bool apart = std::abs(extra_mw) > mitigation::holding_band_mw(twin_scenario_.pmo().policy, twin_mw);
  if (apart) impact.restore_s.reset();
  if (gauge.departed && !apart && !impact.restore_s) impact.restore_s = cycle.time_s - impact.window.at_s;
  if (!impact.first_restore_s) impact.first_restore_s = impact.restore_s;
  gauge.departed = gauge.departed || apart;

  const double dearer = attacked_.paid_usd_per_mwh - unattacked_.paid_usd_per_mwh;
  if (std::abs(dearer) > std::abs(impact.paid_change_peak)) impact.paid_change_peak = dearer;
  if (cycle.scored) impact.paid_change_mean += (dearer - impact.paid_change_mean) / ++gauge.paid_samples;

  if (!cycle.scored || attacked_.dlmps.empty() || unattacked_.dlmps.empty()) return;
  double sum = 0;
  for (std::size_t bus = 0; bus < attacked_.dlmps.size(); ++bus) {
    const double error = std::abs(attacked_.dlmps[bus] - unattacked_.dlmps[bus]);
    sum += error;
    impact.dlmp_error_max = std::max(impact.dlmp_error_max, error);
  }
  impact.dlmp_error_mean +=
      (sum / static_cast<double>(attacked_.dlmps.size()) - impact.dlmp_error_mean) / ++gauge.price_samples;
}

std::vector<Impact> ImpactMeter::finish() {
  follow_twin(INFINITY);
  attacked_.book_until(edges_s_.back());
  unattacked_.book_until(edges_s_.back());
  const auto edge = [&](double time_s) {
    return std::lower_bound(edges_s_.begin(), edges_s_.end(), time_s) - edges_s_.begin();
  };
  std::vector<Impact> impacts;
  for (const Gauge& gauge : gauges_) {
    Impact& impact = impacts.emplace_back(gauge.impact);
    if (!gauge.departed) impact.restore_s = impact.first_restore_s = 0;
    const auto first = edge(impact.window.at_s), last = edge(impact.window.until_s);
    add(impact.extra, attacked_.at_edges[last], 1);
    add(impact.extra, unattacked_.at_edges[last], -1);
    add(impact.extra, attacked_.at_edges[first], -1);
    add(impact.extra, unattacked_.at_edges[first], 1);
    sum_gains(impact, twin_scenario_.cast);
    if (!gauge.liars.empty()) share_gains(impact, gauge.liars, twin_scenario_.cast);
  }
  return impacts;
}

void write_impacts(const std::filesystem::path& folder, const std::vector<Impact>& impacts, const Cast& cast) {
  std::vector<std::string> columns{"attack", "kind", "targets", "from_s", "to_s", "overlaps", "detected_by"};
  for (const Figure& figure : figures(impacts.front())) columns.emplace_back(figure.name);
  CsvWriter table(folder / "impact.csv", columns);
  CsvWriter money(folder / "impact_money.csv",
                  {"attack", "agent", "payment_change_usd", "own_cost_change_usd", "gain_usd"});
  const Ledger accounts(cast);
  for (const Impact& impact : impacts) {
    table.text(impact.attack)
        .text(impact.kind)
        .text(impact.targets)
        .number(impact.window.at_s, 3)
        .number(impact.window.until_s, 3);
    table.integer(impact.overlaps ? 1 : 0).text(impact.detected_by);
    for (const Figure& figure : figures(impact)) figure.value ? table.number(*figure.value, 4) : table.blank();
    table.end_row();
    for (std::size_t account = 0; account < impact.extra.balances.size(); ++account) {
      const double paid = usd(impact.extra.balances[account]);
      const double cost = account < cast.agents.size() ? impact.extra.own_costs_usd[account] : 0;
      money.text(impact.attack)
          .text(accounts.account_name(account))
          .number(paid, 6)
          .number(cost, 6)
          .number(paid - cost, 6)
          .end_row();
    }
  }
  table.flush();
  money.flush();
}

std::vector<Figure> figures(const Impact& impact) {
  std::vector<Figure> all{{"time_to_detect_s", impact.detect_s},
                          {"time_to_restore_s", impact.restore_s},
                          {"extra_import_kwh", impact.extra.import_mwh * kKiloPerMega},
                          {"peak_extra_import_kw", impact.peak_extra_import_mw * kKiloPerMega},
                          {"extra_cost_usd", impact.extra.cost_usd},
                          {"extra_voltage_violation_s", impact.extra.voltage_violation_s},
                          {"extra_thermal_violation_s", impact.extra.thermal_violation_s},
                          {"dlmp_error_mean_usd_per_mwh", impact.dlmp_error_mean},
                          {"dlmp_error_max_usd_per_mwh", impact.dlmp_error_max},
                          {"liars_gain_usd", impact.liars_gain_usd},
                          {"others_gain_usd", impact.others_gain_usd},
                          {"time_to_first_restore_s", impact.first_restore_s},
                          {"paid_change_mean_usd_per_mwh", impact.paid_change_mean},
                          {"paid_change_peak_usd_per_mwh", impact.paid_change_peak},
                          {"time_to_locate_s", impact.locate_s},
                          {"located_share", impact.located_share},
                          {"located_precision", impact.located_precision}};
  for (std::size_t k = 0; k < kGainClasses.size(); ++k) all.push_back({kGainClasses[k], impact.gains_usd[k]});
  return all;
}

}  // namespace feedermarket
