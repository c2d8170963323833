#include "coordinator/simulation/primary_session.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/holds.hpp"

namespace feedermarket {
namespace {

using primary::Status;

/// A schedule further than this from the AC power flow of its own injections is not called optimal.
constexpr double kLargestGapMw = 1e-3;
constexpr double kLargestGapPu = 1e-3;
/// A leader under whom this many attempts fail may itself be the trouble, and passes its turn.
constexpr int kAttemptsPerLeader = 3;
constexpr int kMostAttempts = 2 * kAttemptsPerLeader;

/// The leader's record speaks for the whole, unless another member ended otherwise.
record::Cleared merge(std::vector<Report> reports, AgentId leader, std::size_t members) {
  record::Cleared whole{Status::kInterrupted};
  std::vector<record::Cleared> parts;
  for_each_record<record::Cleared>(std::move(reports), [&](AgentId id, record::Cleared& part) {
    (id == leader ? whole : parts.emplace_back()) = std::move(part);
  });
  for (record::Cleared& part : parts) {
    if (whole.status == Status::kOptimal) whole.status = part.status;
    whole.iterations = std::max(whole.iterations, part.iterations);
    whole.relaxation_exact = whole.relaxation_exact && part.relaxation_exact;
    std::move(part.buses.begin(), part.buses.end(), std::back_inserter(whole.buses));
  }
  if (whole.status == Status::kOptimal && parts.size() + 1 < members) whole.status = Status::kInterrupted;
  std::sort(whole.buses.begin(), whole.buses.end(), [](const auto& a, const auto& b) { return a.bus < b.bus; });
  return whole;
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

void check(Clearing& clearing, const Feeder& feeder) {
  if (clearing.optimal() && clearing.whole.buses.size() != feeder.size()) clearing.whole.status = Status::kInterrupted;
  if (!clearing.optimal()) {
    clearing.whole.buses.clear();
    clearing.detail = explain(clearing.whole, feeder);
    return;
  }
  const primary::AcGap& gap = clearing.gap = primary::ac_gap(feeder, clearing.solution());
  if (gap.converged && std::abs(gap.import_mw) <= kLargestGapMw && gap.v_pu <= kLargestGapPu) return;
  clearing.whole.status = Status::kInexact;
  clearing.detail = gap.converged ? fmt::format("the schedule is {:.3f} kW and {:.5f} pu from the AC power flow",
                                                gap.import_mw * kKiloPerMega, gap.v_pu)
                                  : "the schedule has no AC power flow";
}

}  // namespace

primary::Solution Clearing::solution() const {
  primary::Solution solution{whole.status, whole.iterations, whole.violated, whole.relaxation_exact};
  for (const record::BusOutcome& bus : whole.buses) solution.buses.push_back(bus.result);
  return solution;
}

Clearing PrimarySession::clear(std::string_view trigger, Weather weather, double allowed_s) {
  const Cast& cast = conductor_.cast();
  Clearing clearing{conductor_.now_s(), trigger};
  const double deadline_s = clearing.time_s + allowed_s;
  const std::uint64_t sent_before = conductor_.transmissions();
  if (std::get<PmoSetup>(cast.agents.front().role).primary.solver == Solver::kCentral) {
    solve_centrally(clearing, weather, deadline_s);
  } else {
    negotiate(clearing, weather, deadline_s);
  }
  if (conductor_.now_s() >= deadline_s) {
    clearing.whole.status = Status::kMissedDeadline;
    conductor_.set_time(deadline_s);
  }
  clearing.latency_s = conductor_.now_s() - clearing.time_s;
  clearing.roll_call_s = std::min(clearing.roll_call_s, clearing.latency_s);
  clearing.messages = conductor_.transmissions() - sent_before;
  check(clearing, cast.district->feeder());
  return clearing;
}

void PrimarySession::solve_centrally(Clearing& clearing, Weather weather, double deadline_s) {
  conductor_.step_smos([&](AgentId) { return step::Clear{weather, deadline_s}; });
  clearing.attempts = 1;
  clearing.whole = merge(conductor_.step_pmo(step::Solve{weather}), kPmo, 1);
  // The clearing is over when the awards have arrived.
  conductor_.step_smos([](AgentId) { return step::Listen{}; });
  for (const AgentId smo : conductor_.smos()) {
    const BusIndex bus = conductor_.cast().district->bus_of(smo);
    if (bus < clearing.whole.buses.size() && !clearing.whole.buses[bus].assumed) clearing.members.push_back(smo);
  }
}

void PrimarySession::negotiate(Clearing& clearing, Weather weather, double deadline_s) {
  std::vector<AgentId> barred;
  int iterations = 0;
  do {
    if (++clearing.attempts == kAttemptsPerLeader + 1) barred.push_back(leader_);
    // While anyone is missing, every clearing calls the roll, so that they can rejoin.
    if (members_.size() < conductor_.smos().size()) {
      const double start_s = conductor_.now_s();
      const bool quorum = call_roll(deadline_s, barred);
      clearing.roll_call_s += conductor_.now_s() - start_s;
      if (!quorum) {
        clearing.whole.status = Status::kNoQuorum;
        return;
      }
    }
    clearing.members = members_;
    clearing.whole = merge(conductor_.step(members_,
                                           [&](AgentId) {
                                             return step::Clear{weather, deadline_s};
                                           }),
                           leader_, members_.size());
    clearing.whole.iterations = iterations += clearing.whole.iterations;
    if (clearing.whole.status == Status::kInterrupted) members_.clear();
  } while (members_.empty() && clearing.attempts < kMostAttempts && conductor_.now_s() < deadline_s);
}

/// SMOs stand in order of rank, each when it has waited in vain to be called. Only a majority may clear, or half
/// with the usual head, so that the sides of a partition never both dispatch the feeder.
bool PrimarySession::call_roll(double deadline_s, const std::vector<AgentId>& barred) {
  const std::size_t smos = conductor_.smos().size();
  std::vector<AgentId> called = barred;
  for (const AgentId candidate : conductor_.smos()) {
    if (!conductor_.alive(candidate) || holds(called, candidate)) continue;
    if (conductor_.now_s() >= deadline_s) break;
    std::map<AgentId, std::vector<AgentId>> taken_over;
    members_.clear();
    for_each_record<record::Seated>(conductor_.step({candidate}, [](AgentId) { return step::Lead{}; }),
                                    [&](AgentId id, record::Seated& seated) {
                                      taken_over[id] = std::move(seated.taken_over);
                                      if (id == candidate) members_ = std::move(seated.members);
                                    });
    if (2 * members_.size() + (candidate == kHead ? 1 : 0) > smos) {
      leader_ = candidate;
      std::map<AgentId, AgentId> hosts;
      for (const AgentId member : members_) {
        for (const AgentId absent : taken_over[member]) hosts[absent] = member;
      }
      note_takeovers(std::move(hosts));
      return true;
    }
    called.insert(called.end(), members_.begin(), members_.end());
  }
  members_.clear();
  return false;
}

void PrimarySession::note_takeovers(std::map<AgentId, AgentId> hosts) {
  const Cast& cast = conductor_.cast();
  for (const auto& [absent, host] : hosts_) {
    if (!hosts.contains(absent)) conductor_.note({conductor_.now_s(), cast.name(host), "rejoined", cast.name(absent)});
  }
  for (const auto& [absent, host] : hosts) {
    if (hosts_.contains(absent) && hosts_[absent] == host) continue;
    conductor_.note({conductor_.now_s(),
                     cast.name(host),
                     "took-over",
                     cast.name(absent),
                     {},
                     "assumes its forecast baseline and no dispatched generation",
                     true});
  }
  hosts_ = std::move(hosts);
}

}  // namespace feedermarket
