#include "coordinator/results/impact.hpp"

#include <algorithm>
#include <cmath>

#include "coordinator/simulation/solvers.hpp"
#include "support/units.hpp"

namespace feedermarket {
namespace {

constexpr std::size_t kCyclesAhead = 16;

Scenario without_attacks(Scenario scenario) {
  scenario.attacks.clear();
  for (Setup& setup : scenario.roster().agents) setup.network.protocol.trace = false;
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

void share_gains(Impact& impact, const std::vector<AgentId>& liars, const AgentRoster& roster) {
  double liars_usd = 0, others_usd = 0;
  for (const Setup& setup : roster.agents) {
    const bool lied = std::any_of(liars.begin(), liars.end(),
                                  [&](AgentId liar) { return liar == setup.id || liar == superior(setup); });
    double& sum_usd = lied ? liars_usd : others_usd;
    sum_usd += usd(impact.extra.balances[index(setup.id)]) - impact.extra.own_costs_usd[index(setup.id)];
  }
  impact.liars_gain_usd = liars_usd;
  impact.others_gain_usd = others_usd;
}

void sum_gains(Impact& impact, const AgentRoster& roster) {
  constexpr std::size_t kSmos = kResourceKinds, kOwnOperator = kSmos + 1, kWholesale = kSmos + 2;
  for (const Setup& setup : roster.agents) {
    const double gain_usd = usd(impact.extra.balances[index(setup.id)]) - impact.extra.own_costs_usd[index(setup.id)];
    const auto* sma = std::get_if<SmaSetup>(&setup.role);
    if (sma == nullptr) {
      impact.gains_usd[setup.id == kPmo ? kOwnOperator : kSmos] += gain_usd;
    } else if (const std::optional<std::size_t> gain_class = gain_class_of(sma->device.kind)) {
      impact.gains_usd.at(*gain_class) += gain_usd;
    } else {
      impact.further_gains_usd[sma->device.kind] += gain_usd;
    }
  }
  impact.gains_usd[kWholesale] = usd(impact.extra.balances.back());
}

}  // namespace

ImpactMeter::Side::Side(const AgentRoster& roster, const std::vector<double>& edges_s)
    : edges(edges_s), ledger(roster), own_costs_usd_per_h(roster.agents.size()) {
  totals.own_costs_usd.resize(roster.agents.size());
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
    dlmps.resize(grid.v_pu.size(), NAN);
    for (const record::BusOutcome& bus : clearing.whole.buses) dlmps[bus.bus] = bus.result.dlmp.p_usd_per_mwh;
  }
}

ImpactMeter::ImpactMeter(const Scenario& scenario, std::shared_ptr<OwnCode> own_code)
    : attacks_(scenario.attacks),
      twin_scenario_(without_attacks(scenario)),
      twin_engine_(twin_scenario_.roster(), all_solvers(std::move(own_code))),
      twin_(twin_scenario_, twin_engine_),
      attacked_(twin_scenario_.roster(), edges_s_),
      unattacked_(twin_scenario_.roster(), edges_s_),
      twin_cycles_(kCyclesAhead, [this] { return twin_.over() ? std::nullopt : std::optional(twin_.advance()); }) {
  for (Impact& impact : blank_impacts(scenario)) gauges_.push_back({std::move(impact)});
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
  detections_.take(cycle);
  for (Gauge& gauge : gauges_) {
    if (gauge.impact.window.holds(cycle.time_s)) compare(gauge, cycle);
  }
  last_cycle_s_ = cycle.time_s;
}

RestoredBy ImpactMeter::cause_of_return(const Gauge& gauge, const Cycle& cycle) const {
  const std::vector<std::size_t>& own = gauge.impact.attacks;
  const auto goes_on = [&](std::size_t attack) { return attacks_[attack].window.holds(cycle.time_s); };
  const auto one_ended_since = [&](double time_s) {
    return std::any_of(attacks_.begin(), attacks_.end(), [&](const Attack& attack) {
      return time_s < attack.window.until_s && attack.window.until_s <= cycle.time_s;
    });
  };
  if (std::none_of(own.begin(), own.end(), goes_on) || one_ended_since(last_cycle_s_)) return RestoredBy::kAttackEnd;
  if (is_under_surcharge(cycle)) return RestoredBy::kMitigation;
  return one_ended_since(gauge.left_s) ? RestoredBy::kAttackEnd : RestoredBy::kMarket;
}

void ImpactMeter::compare(Gauge& gauge, const Cycle& cycle) const {
  Impact& impact = gauge.impact;
  const double twin_mw = unattacked_.grid.import.p_mw, extra_mw = attacked_.grid.import.p_mw - twin_mw;
  impact.peak_extra_import_mw = std::max(impact.peak_extra_import_mw, extra_mw);
  const bool apart = std::abs(extra_mw) > mitigation::holding_band_mw(twin_scenario_.pmo().policy, twin_mw);
  if (apart) impact.restore_s.reset();
  if (gauge.departed && !apart && !impact.restore_s) impact.restore_s = cycle.time_s - impact.window.at_s;
  if (impact.restore_s && !impact.first_restore_s) {
    impact.first_restore_s = impact.restore_s;
    impact.restored_by = cause_of_return(gauge, cycle);
  }
  if (!gauge.departed) gauge.left_s = cycle.time_s;
  gauge.departed = gauge.departed || apart;

  const double dearer = attacked_.paid_usd_per_mwh - unattacked_.paid_usd_per_mwh;
  if (std::abs(dearer) > std::abs(impact.paid_change_peak)) impact.paid_change_peak = dearer;
  if (cycle.scored) impact.paid_change_mean += (dearer - impact.paid_change_mean) / ++gauge.paid_samples;

  if (!cycle.scored || attacked_.dlmps.empty() || unattacked_.dlmps.empty()) return;
  double sum = 0;
  double priced_buses = 0;
  for (std::size_t bus = 0; bus < attacked_.dlmps.size(); ++bus) {
    const double error = std::abs(attacked_.dlmps[bus] - unattacked_.dlmps[bus]);
    // A bus without supply has no price.
    if (std::isnan(error) || attacked_.grid.v_pu[bus] == 0) continue;
    ++priced_buses;
    sum += error;
    impact.dlmp_error_max = std::max(impact.dlmp_error_max, error);
  }
  if (priced_buses > 0) impact.dlmp_error_mean += (sum / priced_buses - impact.dlmp_error_mean) / ++gauge.price_samples;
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
    if (!impact.restored_by) impact.restored_by = gauge.departed ? RestoredBy::kNone : RestoredBy::kNotNeeded;
    const auto first = edge(impact.window.at_s), last = edge(impact.window.until_s);
    add(impact.extra, attacked_.at_edges[last], 1);
    add(impact.extra, unattacked_.at_edges[last], -1);
    add(impact.extra, attacked_.at_edges[first], -1);
    add(impact.extra, unattacked_.at_edges[first], 1);
    sum_gains(impact, twin_scenario_.roster());
    std::vector<AgentId> liars;
    for (const std::size_t attack : impact.attacks)
      liars.insert(liars.end(), attacks_[attack].liars.begin(), attacks_[attack].liars.end());
    if (!liars.empty()) share_gains(impact, liars, twin_scenario_.roster());
  }
  detections_.score(attacks_, twin_scenario_.roster(), twin_scenario_.timing, impacts);
  return impacts;
}

}  // namespace feedermarket
