#include "coordinator/simulation/clearing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "grid/power_flow/models/circuit_supply.hpp"

namespace feedermarket {
namespace {

using primary::Status;

/// A schedule further than this from the AC power flow of its own injections is not called optimal.
constexpr double kLargestGapMw = 1e-3;
constexpr double kLargestGapPu = 1e-3;

bool is_small(const primary::AcGap& gap) {
  return gap.converged && std::abs(gap.import_mw) <= kLargestGapMw && gap.v_pu <= kLargestGapPu;
}

/// At each of the grid's connection points. Nothing if the clearing has others.
std::optional<ConnectionPointPowers> scheduled_powers(const ThreePhaseGrid& grid, const Clearing& clearing,
                                                      bool at_real_voltage) {
  ConnectionPointPowers powers = grid.no_injections();
  for (const record::BusOutcome& outcome : clearing.whole.buses) {
    const std::vector<primary::ConnectionPointResult>& points = outcome.result.connection_points();
    if (points.size() != powers[outcome.bus].size()) return std::nullopt;
    for (std::size_t k = 0; k < points.size(); ++k) {
      const bool has_lost_phase = points[k].phases.size() == 0 && !clearing.whole.abnormal.empty();
      // An island sheds the loads on a lost phase.
      // Powers at the real voltage are solved as constant ones, which a lost phase cannot carry.
      if (has_lost_phase && (clearing.former || at_real_voltage)) continue;
      powers[outcome.bus][k] =
          at_real_voltage ? points[k].voltage_factors.of(points[k].injection) : points[k].injection;
    }
  }
  return powers;
}

/// From the voltages at which the grid was last solved. The clearing's first bus is its source's.
primary::AcGap gap_from_last_solution(ThreePhaseGrid& grid, const Clearing& clearing) {
  const std::optional<ConnectionPointPowers> injections = scheduled_powers(grid, clearing, false);
  if (!injections || !grid.solve(*injections).converged) return {};
  const std::vector<record::BusOutcome>& outcomes = clearing.whole.buses;
  primary::AcGap gap{true, outcomes.front().result.inflow.p_mw - supply_of(grid, clearing.former).p_mw, 0};
  std::vector<const primary::BusResult*> results(injections->size());
  for (const record::BusOutcome& outcome : outcomes) results[outcome.bus] = &outcome.result;
  for (const NodeVoltage& node : grid.voltages()) {
    if (results[node.bus] == nullptr) continue;
    for (const primary::PhaseResult& scheduled : results[node.bus]->phases) {
      if (scheduled.phase == node.phase) gap.v_pu = std::max(gap.v_pu, std::abs(scheduled.v_pu - node.v_pu));
    }
  }
  return gap;
}

primary::AcGap phased_gap(ThreePhaseGrid& grid, const Clearing& clearing) {
  const primary::AcGap gap = gap_from_last_solution(grid, clearing);
  if (is_small(gap) || !gap.converged || !grid.has_voltage_dependence()) return gap;
  // The schedule may be another solution of the same power flow.
  grid.start_from(scheduled_powers(grid, clearing, true).value());
  return gap_from_last_solution(grid, clearing);
}

void mark_inexact(Clearing& clearing, std::string why) {
  clearing.whole.status = Status::kInexact;
  clearing.detail = std::move(why);
}

std::string explain(const record::Cleared& whole, const Feeder& feeder) {
  switch (whole.status) {
    case Status::kInfeasible:
      return "no dispatch of the bids keeps " + primary::describe(whole.violated, feeder);
    case Status::kNotConverged:
      return fmt::format("no agreement after {} iterations", whole.iterations);
    case Status::kMissedDeadline:
      return "the deadline passed before the SMOs agreed";
    case Status::kNoQuorum:
      return "no majority of the SMOs could reach each other";
    default:
      return "an operator fell silent";
  }
}

}  // namespace

primary::Solution Clearing::solution() const {
  primary::Solution solution{whole.status, whole.iterations, whole.violated, whole.relaxation_exact};
  for (const record::BusOutcome& bus : whole.buses) solution.buses.push_back(bus.result);
  return solution;
}

record::Cleared merge_parts(std::vector<Report> reports, AgentId leader, std::size_t members, bool unanimous) {
  record::Cleared whole{Status::kInterrupted};
  std::vector<record::Cleared> parts;
  for_each_record<record::Cleared>(std::move(reports), [&](AgentId id, record::Cleared& part) {
    if (id == leader) {
      whole = std::move(part);
    } else {
      parts.push_back(std::move(part));
    }
  });
  for (record::Cleared& part : parts) {
    if (unanimous && whole.status == Status::kOptimal) whole.status = part.status;
    whole.iterations = std::max(whole.iterations, part.iterations);
    whole.relaxation_exact = whole.relaxation_exact && part.relaxation_exact;
    std::move(part.buses.begin(), part.buses.end(), std::back_inserter(whole.buses));
  }
  if (whole.status == Status::kOptimal && parts.size() + 1 < members) whole.status = Status::kInterrupted;
  std::sort(whole.buses.begin(), whole.buses.end(), [](const auto& a, const auto& b) { return a.bus < b.bus; });
  return whole;
}

ThreePhaseGrid* circuit_of_market(Grid& grid, const PrimaryRules& rules) {
  return rules.three_phase ? grid.circuit() : nullptr;
}

void judge(Clearing& clearing, const Feeder& feeder, ThreePhaseGrid* grid) {
  if (clearing.optimal() && clearing.whole.buses.size() != feeder.size()) clearing.whole.status = Status::kInterrupted;
  if (!clearing.optimal()) {
    clearing.whole.buses.clear();
    clearing.detail = explain(clearing.whole, feeder);
    return;
  }
  const primary::AcGap& gap = clearing.gap =
      grid != nullptr ? phased_gap(*grid, clearing) : primary::ac_gap(feeder, clearing.solution());
  if (is_small(gap)) return;
  mark_inexact(clearing, gap.converged ? fmt::format("the schedule is {:.3f} kW and {:.5f} pu from the AC power flow",
                                                     gap.import_mw * kKiloPerMega, gap.v_pu)
                                       : "the schedule has no AC power flow");
}

void judge_switched(Clearing& clearing, const SwitchedFeeder& believed, const SwitchedFeeder& truth,
                    const Feeder& feeder, ThreePhaseGrid* grid) {
  const IslandMarket* island = believed.island_fed_by(clearing.former);
  std::vector<record::BusOutcome>& buses = clearing.whole.buses;
  const auto is_in_island = [&](const record::BusOutcome& outcome) { return island->tree.has(outcome.bus); };
  if (island == nullptr || !island->model || !std::all_of(buses.begin(), buses.end(), is_in_island)) {
    buses.clear();
    return judge(clearing, feeder, grid);
  }
  clearing.smos_cut_off = believed.as_read().smos() - island->smos.size();
  const IslandMarket* real = truth.island_fed_by(clearing.former);
  const BusIndex source = island->tree.source();
  const bool is_real = real != nullptr && real->tree == island->tree &&
                       truth.network().buses[source].has_capacitors == believed.network().buses[source].has_capacitors;
  const std::vector<BusIndex>& positions = island->tree.positions;
  std::sort(buses.begin(), buses.end(),
            [&](const auto& a, const auto& b) { return positions[a.bus] < positions[b.bus]; });
  if (is_real || !clearing.optimal() || buses.size() != island->tree.size()) {
    const Feeder& own = island->model->feeder();
    judge(clearing, island->has_substation ? with_slack_voltage(own, feeder.bus(0).v_set_pu) : own, grid);
  } else {
    mark_inexact(clearing, "it was cleared for a state of the switches that is not the true one");
  }
  if (clearing.optimal() && grid == nullptr && !island->tree.loops.empty()) {
    mark_inexact(clearing, "a balanced market leaves out the line " + truth.network().name(island->tree.loops.front()) +
                               ", which closes a loop");
  }
  std::sort(buses.begin(), buses.end(), [](const auto& a, const auto& b) { return a.bus < b.bus; });
}

std::vector<AgentId> bidders_of(const record::Cleared& whole, const FeederModel& feeder_model) {
  std::vector<AgentId> smos;
  for (const record::BusOutcome& outcome : whole.buses) {
    const AgentId host = feeder_model.host(outcome.bus);
    if (!outcome.assumed && feeder_model.bus_of(host) == outcome.bus) smos.push_back(host);
  }
  std::sort(smos.begin(), smos.end());
  return smos;
}

Roll roll_of(std::vector<Report> reports, AgentId leader) {
  Roll roll;
  std::map<AgentId, std::vector<AgentId>> taken_over;
  for_each_record<record::Seated>(std::move(reports), [&](AgentId id, record::Seated& seated) {
    taken_over[id] = std::move(seated.taken_over);
    if (id == leader) roll.members = std::move(seated.members);
  });
  for (const AgentId member : roll.members) {
    for (const AgentId absent : taken_over[member]) roll.hosts[absent] = member;
  }
  return roll;
}

void Takeovers::note(const Roll& roll, double time_s, Scheduler& scheduler) {
  const std::map<AgentId, AgentId>& hosts = roll.hosts;
  const AgentRoster& roster = scheduler.roster();
  for (const auto& [absent, host] : hosts_) {
    if (!hosts.contains(absent)) scheduler.note({time_s, roster.name(host), "rejoined", roster.name(absent)});
  }
  for (const auto& [absent, host] : hosts) {
    if (hosts_.contains(absent) && hosts_[absent] == host) continue;
    scheduler.note({time_s,
                    roster.name(host),
                    "took-over",
                    roster.name(absent),
                    {},
                    "assumes its forecast baseline and no dispatched generation",
                    true});
  }
  hosts_ = hosts;
}

}  // namespace feedermarket
