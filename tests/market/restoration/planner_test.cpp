#include "market/restoration/planner.hpp"

#include <doctest/doctest.h>

#include "grid/formats/feeder_file.hpp"
#include "grid/power_flow/balanced.hpp"
#include "grid/topology/topology.hpp"
#include "support/csv_reader.hpp"
#include "support/random.hpp"
#include "tests/fixtures.hpp"
#include "tests/market/restoration/enumeration.hpp"

namespace feedermarket::restoration {
namespace {

const std::vector<phases::Section> kNoSections;
const std::vector<phases::TwoPort> kNoTies;

/// Every branch is a switch, and every load is worth 1000 $/MWh.
Problem normal_problem(const FeederFile& file) {
  Problem problem{file.feeder, file.branches, kNoSections, kNoTies};
  for (const Bus& bus : file.feeder.buses()) problem.demands.push_back({{-bus.load, 1000 * bus.load.p_mw}});
  problem.start = GridNetwork::of(file.feeder, file.branches);
  problem.is_operable.assign(problem.start.branches.size(), true);
  return problem;
}

void lose(BranchId branch, Problem& problem) {
  problem.start.branches[index(branch)].status = BranchStatus::kOpen;
  problem.is_operable[index(branch)] = false;
}

Problem without_line(const FeederFile& file, std::string_view name) {
  Problem problem = normal_problem(file);
  for (std::size_t k = 0; k < problem.start.branches.size(); ++k) {
    if (problem.start.name(static_cast<BranchId>(k)) == name) lose(static_cast<BranchId>(k), problem);
  }
  return problem;
}

void check_like_enumeration(const Problem& problem, const Plan& plan) {
  REQUIRE(plan.keeps_limits);
  CHECK(plan.is_proven);
  const auto best = testing::TreeEnumeration(problem, plan.served_usd_per_h).best;
  REQUIRE(best);
  CHECK(plan.served_usd_per_h == doctest::Approx(best.value().served_usd_per_h));
  CHECK(plan.operations.size() == best.value().operations);
}

/// A feeder with ties, whose limits leave little room beyond its normal state.
FeederFile random_feeder(Random& random) {
  std::vector<Bus> buses{{.name = "0", .v_set_pu = 1}};
  const auto random_line = [&] { return Line{random.uniform(0.005, 0.04), random.uniform(0.005, 0.04)}; };
  const int size = random.integer(6, 18);
  for (int bus = 1, parent = 0; bus < size; ++bus) {
    if (random.chance(0.7)) parent = std::min(parent + 1, bus - 1);
    const double mw = random.chance(0.85) ? random.uniform(0.01, 0.08) : 0;
    buses.push_back({std::to_string(bus), static_cast<BusIndex>(parent), random_line(), {mw, 0.4 * mw}});
  }
  std::vector<Power> injections;
  injections.reserve(buses.size());
  for (const Bus& bus : buses) injections.push_back(-bus.load);
  const PowerFlow flow = solve_power_flow(Feeder(buses), injections);
  double lowest_pu = 1;
  for (const BusFlow& bus : flow.buses) lowest_pu = std::min(lowest_pu, bus.v_pu);
  const double v_min_pu = lowest_pu - random.uniform(0.001, 0.015);
  for (std::size_t bus = 1; bus < buses.size(); ++bus) {
    buses[bus].v_min_pu = v_min_pu;
    const double mva = std::hypot(flow.buses[bus].inflow.p_mw, flow.buses[bus].inflow.q_mvar);
    if (random.chance(0.15)) buses[bus].line.limit_mva = 0.01 + mva * random.uniform(1.1, 2);
  }
  FeederFile file{Feeder(buses)};
  for (int ties = random.integer(1, 5); ties > 0; --ties) {
    const auto from = static_cast<BusIndex>(random.integer(0, size - 1));
    const auto to = static_cast<BusIndex>(random.integer(0, size - 1));
    if (from != to && !GridNetwork::of(file.feeder, file.branches).find(from, to))
      file.branches.open_ties.push_back({from, to, random_line()});
  }
  return file;
}

bool has_loop_at_substation(const GridNetwork& network) {
  const Topology topology = derive_topology(network);
  std::size_t closed = 0;
  for (const NetworkBranch& branch : network.branches)
    closed += branch.status == BranchStatus::kClosed && topology.is_energised(branch.from) ? 1 : 0;
  return closed >= topology.islands.front().buses.size();
}

TEST_CASE("on random feeders a plan serves as much as an enumeration, in as few operations, and never makes a loop") {
  int partial = 0;
  int long_plans = 0;
  for (std::uint64_t seed = 0; seed < testing::seeds_to_try(5000); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const FeederFile file = random_feeder(random);
    Problem problem = normal_problem(file);
    double all_usd_per_h = 0;
    for (std::vector<Demand>& demands : problem.demands)
      all_usd_per_h += demands.front().value_usd_per_h *= random.chance(0.2) ? 5 : 1;
    const double switch_chance = random.chance(0.5) ? 1 : 0.6;
    for (auto&& is_operable : problem.is_operable) is_operable = random.chance(switch_chance);
    for (int lost = random.integer(1, 2); lost > 0; --lost)
      lose(static_cast<BranchId>(random.integer(0, static_cast<int>(file.feeder.size()) - 2)), problem);

    const Plan plan = plan_restoration(problem);
    check_like_enumeration(problem, plan);
    partial += plan.served_usd_per_h < all_usd_per_h - 1e-6 ? 1 : 0;
    long_plans += plan.operations.size() >= 3 ? 1 : 0;

    GridNetwork target = problem.start;
    for (const BranchId branch : plan.operations) target.toggle(branch);
    GridNetwork network = problem.start;
    const std::vector<BranchId> sequence = switching_sequence(problem, network, target);
    CHECK(std::is_permutation(sequence.begin(), sequence.end(), plan.operations.begin(), plan.operations.end()));
    for (const BranchId branch : sequence) {
      network.toggle(branch);
      CHECK_FALSE(has_loop_at_substation(network));
    }
  }
  CHECK(partial > 100);
  CHECK(long_plans > 50);
}

TEST_CASE("each line of case33bw is restored in its reference's operations, or as far as an enumeration can" *
          doctest::skip(testing::shared_is_absent())) {
  const FeederFile file = read_feeder(testing::shared_path("feeders/case33bw.m"));
  int whole = 0;
  for (CsvReader table(testing::shared_path("switching/case33bw.csv"), {{"lost_line"}, {"operations"}, {"close"}});
       table.next();) {
    CAPTURE(table.text("lost_line"));
    const Problem problem = without_line(file, table.text("lost_line"));
    const Plan plan = plan_restoration(problem);
    if (table.text("close").empty()) {
      check_like_enumeration(problem, plan);
      continue;
    }
    CHECK(plan.served_usd_per_h == doctest::Approx(3715));
    CHECK(static_cast<double>(plan.operations.size()) == table.number("operations"));
    ++whole;
  }
  CHECK(whole == 29);
}

TEST_CASE("a search that is cut short says so, and its plan still keeps the limits") {
  const FeederFile file = read_feeder(testing::source_path("scenarios/small-ties.m"));
  const Problem problem = without_line(file, "2-3");
  const Plan hasty = plan_restoration(problem, 1);
  CHECK(hasty.keeps_limits);
  CHECK_FALSE(hasty.is_proven);
  const Plan whole = plan_restoration(problem);
  CHECK(whole.is_proven);
  CHECK(whole.served_usd_per_h > hasty.served_usd_per_h);
}

}  // namespace
}  // namespace feedermarket::restoration
