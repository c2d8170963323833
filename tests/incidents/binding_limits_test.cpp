#include <doctest/doctest.h>
#include <fmt/format.h>

#include "support/random.hpp"
#include "tests/runs.hpp"

// Clearings in which an upper voltage limit binds behind a regulator.
namespace feedermarket::testing {
namespace {

Run run_by(const char* solver, const std::filesystem::path& file, std::vector<std::string> settings = {}) {
  settings.push_back(fmt::format("primary.solver={}", solver));
  return Run(read_scenario(file, settings));
}

Row first_clearing(const Run& run) { return run.table("clearings.csv").at(0); }

/// Of the first clearing, which must be optimal in both.
void check_same_schedule(const Run& run, const Run& reference) {
  REQUIRE(first_clearing(reference).text("status") == "optimal");
  REQUIRE(first_clearing(run).text("status") == "optimal");
  CHECK(std::abs(first_clearing(run)["import_kw"] - first_clearing(reference)["import_kw"]) < 0.5);
  const std::vector<Row> rows = where(run.table("dlmp.csv"), "clearing", "1");
  const std::vector<Row> expected = where(reference.table("dlmp.csv"), "clearing", "1");
  REQUIRE(rows.size() == expected.size());
  for (std::size_t k = 0; k < rows.size(); ++k) {
    CHECK(std::abs(rows[k]["p_kw"] - expected[k]["p_kw"]) < 0.5);
    CHECK(std::abs(rows[k]["q_kvar"] - expected[k]["q_kvar"]) < 0.5);
  }
}

TEST_CASE("three-phase NST-PAC agrees with the central solver where a limit binds behind a regulator") {
  constexpr std::array kPrices{-50, 5, 40, 100, 300, 1000};
  const std::filesystem::path file = source_path("tests/cases/solvers/regulated.yaml");
  const std::uint64_t seeds = seeds_to_try(18);
  std::uint64_t binding = 0;
  for (std::uint64_t seed = 0; seed < seeds; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    std::vector<std::string> settings{fmt::format("seed={}", seed),
                                      fmt::format("prices.constant={}", kPrices.at(seed % kPrices.size()))};
    if (random.chance(0.5)) settings.push_back(fmt::format("population.pv.share={}", random.uniform(0.1, 0.9)));
    if (random.chance(0.5)) settings.push_back(fmt::format("population.batteries.share={}", random.uniform(0.1, 0.9)));
    if (random.chance(0.5)) settings.emplace_back("population.generators=[{bus: f, kw: 300}]");
    const Run central = run_by("central", file, settings);
    const Run pac = run_by("nst-pac", file, settings);
    CHECK(first_clearing(pac).text("status") == first_clearing(central).text("status"));
    if (first_clearing(central).text("status") == "infeasible") continue;
    check_same_schedule(pac, central);
    const std::vector<Row> rows = central.table("dlmp.csv");
    binding += std::any_of(rows.begin(), rows.end(), [](const Row& row) { return row["v_pu"] > 1.03999; }) ? 1 : 0;
  }
  CHECK(binding > seeds / 2);
}

TEST_CASE("every three-phase solver finds an upper limit behind a regulator infeasible when no bid can keep it") {
  for (const char* solver : {"central", "newton", "nst-pac"}) {
    CAPTURE(solver);
    const Row clearing = first_clearing(
        run_by(solver, source_path("tests/cases/solvers/regulated.yaml"), {"grid.v_max=0.99", "grid.v_min=0.85"}));
    CHECK(clearing.text("status") == "infeasible");
    CHECK(contains(clearing.text("detail"), "upper voltage limit"));
  }
}

TEST_CASE("three-phase NST-PAC clears IEEE 13 with PV, batteries and a generator at a high price" *
          doctest::skip(shared_is_absent())) {
  const std::filesystem::path file = shared_path("cases/results/nst-pac-three-phase.yaml");
  check_same_schedule(run_by("nst-pac", file), run_by("newton", file));
}

TEST_CASE("Newton clears the 8500-node feeder at its own voltage limits, over LTE and within its deadline" *
          doctest::skip(shared_is_absent())) {
  const std::filesystem::path file = shared_path("cases/results/false-infeasible.yaml");
  const Row clearing = first_clearing(run_by("newton", file, {"network.preset=lte"}));
  REQUIRE(clearing.text("status") == "optimal");
  CHECK(clearing["import_kw"] == doctest::Approx(10414).epsilon(1e-3));  // as by Ipopt
  CHECK(clearing["latency_s"] < 300);
}

}  // namespace
}  // namespace feedermarket::testing
