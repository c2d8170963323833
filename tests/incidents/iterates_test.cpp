#include <doctest/doctest.h>
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "agents/comms/forger.hpp"
#include "market/primary/newton/exchange.hpp"
#include "tests/runs.hpp"

// What the network does to the iterates of Newton and of three-phase NST-PAC.
namespace feedermarket::testing {
namespace {

Scenario small_in_three_phases(const std::vector<std::string>& settings) {
  return read_scenario(source_path("tests/cases/solvers/async-three-phase.yaml"), settings);
}

void check_same_imports(const Run& run, const Run& reference) {
  const std::vector<Row> clearings = run.table("clearings.csv"), expected = reference.table("clearings.csv");
  REQUIRE(clearings.size() == expected.size());
  for (std::size_t k = 0; k < clearings.size(); ++k) {
    REQUIRE(clearings[k].text("status") == "optimal");
    CHECK(clearings[k]["attempts"] == 1);
    CHECK(std::abs(clearings[k]["import_kw"] - expected[k]["import_kw"]) < 0.2);
  }
}

std::vector<double> forged(std::uint32_t kind, std::vector<double> values, comms::Distortion mode, double value) {
  Body body = peer::Values{kind, std::move(values)};
  comms::Forger({comms::Signal::kIterates, mode, value}, {0, 10}).pass(body, 1);
  return std::get<peer::Values>(body).values;
}

TEST_CASE("under async, three-phase iterates are datagrams, with the same bytes as processes") {
  const Scenario scenario = small_in_three_phases({"network.trace=true"});
  const Run run(scenario), sync(small_in_three_phases({"network.trace=true", "primary.exchange=sync"}));
  const std::string type(message_name(Body(peer::Values{}).index()));
  int lost = 0;
  for (const Row& message : where(run.table("messages.csv"), "type", type)) {
    CHECK(message["transmissions"] == 1);
    lost += message["delivered"] == 0 ? 1 : 0;
  }
  CHECK(lost > 10);
  CHECK(where(where(sync.table("messages.csv"), "type", type), "delivered", "0").empty());
  check_same_imports(run, sync);
  CHECK(differing_tables(run.folder(), Run(scenario, Mode::kProcesses).folder()) == "");
}

TEST_CASE("three-phase NST-PAC converges under heavy loss at a binding limit, and takes no loss for an attack") {
  for (const int seed : {1, 2, 3}) {
    CAPTURE(seed);
    const std::filesystem::path file = source_path("tests/cases/solvers/regulated.yaml");
    const std::string seeded = fmt::format("seed={}", seed);
    const Run run(read_scenario(
        file, {seeded, "primary.exchange=async", "network.classes={smo-smo: {latency_ms: 2, loss: 0.25}}"}));
    check_same_imports(run, Run(read_scenario(file, {seeded, "primary.solver=central"})));
    CHECK(run.events("isolated").empty());
  }
}

TEST_CASE("a three-phase datagram has time to cross a shared medium, where it takes two slots") {
  const Run run(small_in_three_phases({"network={latency_ms: 1, media: [{bandwidth_kbps: 200}]}"}));
  check_same_imports(run, Run(small_in_three_phases({"network={}"})));
}

TEST_CASE("false iterates in three phases add their value in kW, or scale the flow of every phase") {
  for (const char* solver : {"primary.solver=newton", "primary.solver=nst-pac"}) {
    CAPTURE(solver);
    const auto attacked = [&](const char* how, const char* defence) {
      return Run(small_in_three_phases(
          {solver, "network={}", "primary.exchange=sync", "mitigation.rule=off", defence,
           fmt::format("attacks=[{{kind: false-data, signal: iterates, {}, targets: [smo-9], at: 2min}}]", how)}));
    };
    const auto false_kw = [&](const char* how) {
      const Row clearing = attacked(how, "defences.isolation=false").table("clearings.csv").at(1);
      CHECK(clearing.text("status") == "inexact");
      return clearing["relaxation_gap_kw"];
    };
    const Run honest(small_in_three_phases({solver, "network={}"}));
    double drawn_kw = 0;
    for (const Row& row : where(where(honest.table("dlmp.csv"), "clearing", "2"), "bus", "9")) drawn_kw -= row["p_kw"];
    // The false flow also brings false losses upstream.
    CHECK(false_kw("mode: bias, value: 20") == doctest::Approx(20).epsilon(0.03));
    CHECK(false_kw("mode: scale, value: 1.5") == doctest::Approx(0.5 * drawn_kw).epsilon(0.05));
    const Run defended = attacked("mode: scale, value: 1.5", "defences.isolation=true");
    CHECK_FALSE(defended.events("isolated").empty());
    CHECK(defended.table("clearings.csv").back().text("status") == "optimal");
  }
}

TEST_CASE("a forger changes only the flows of a three-phase Newton response, also on a line within a loop") {
  for (const std::size_t loop_levels : {0, 12}) {
    primary::newton::Response response(6, 12 + loop_levels);
    response.flows = {0.1, -0.02, 0.2, -0.03, 0.3, -0.04};
    const std::vector<double> volts{1.02, -0.05, 0.97, -0.08, 0.93, -0.11};
    std::copy(volts.begin(), volts.end(), response.at.begin() + 6);
    const std::vector<double> honest = response.pack();
    const std::vector<double> biased = forged(peer::kNewtonResponse, honest, comms::Distortion::kBias, 0.02);
    const std::vector<double> scaled = forged(peer::kNewtonResponse, honest, comms::Distortion::kScale, 2);
    std::complex<double> added_mva;
    for (std::size_t k = 0; k < 6; k += 2) {
      added_mva += std::complex(volts[k], volts[k + 1]) *
                   std::conj(std::complex(biased[k] - honest[k], biased[k + 1] - honest[k + 1]));
    }
    CHECK(std::abs(added_mva - 0.02) < 1e-12);
    CHECK(std::equal(honest.begin() + 6, honest.end(), biased.begin() + 6));
    for (std::size_t k = 0; k < honest.size(); ++k) CHECK(scaled[k] == (k < 6 ? 2 : 1) * honest[k]);
  }
}

TEST_CASE("a forger leaves the prices and voltages of a three-phase NST-PAC reply, and freezes a request's flows") {
  CHECK(forged(peer::kPacReply, {1, 2, 3, 4, 5, 6}, comms::Distortion::kScale, 2) ==
        std::vector<double>{1, 2, 3, 4, 10, 12});
  comms::Forger forger({comms::Signal::kIterates, comms::Distortion::kFreeze, 0}, {1, 10});
  Body before = peer::Values{peer::kPacRequest, std::vector<double>(31, 1)};
  Body during = peer::Values{peer::kPacRequest, std::vector<double>(31, 2)};
  CHECK_FALSE(forger.pass(before, 0));
  CHECK(forger.pass(during, 2));
  std::vector<double> expected(31, 2);
  std::fill_n(expected.begin(), 6, 1);
  CHECK(std::get<peer::Values>(during).values == expected);
}

TEST_CASE("a wall-clock run measures the round trips of Newton and of three-phase NST-PAC") {
  using Setting = std::pair<std::string, std::string>;
  for (const Setting& setting :
       {Setting{"balanced", "newton"}, {"three-phase", "newton"}, {"three-phase", "nst-pac"}}) {
    const std::string &model = setting.first, &solver = setting.second;
    CAPTURE(model);
    CAPTURE(solver);
    const Run run(
        small_in_three_phases({fmt::format("grid.model={}", model), fmt::format("primary.solver={}", solver),
                               "duration=1min", "primary.exchange=sync", "network={latency_ms: 3, wall_clock: true}"}),
        Mode::kProcesses);
    const nlohmann::json trips = run.json("timing.json").at("round_trips");
    const Row clearing = run.table("clearings.csv").at(0);
    // Every SMO but the head is answered in every iteration but the last few, when the stop comes in its place.
    CHECK(trips["count"] >= (clearing["smos"] - 1) * (clearing["iterations"] - 2));
    CHECK(trips["min_ms"] >= 3);  // a request is held this long, whatever the machine
  }
}

}  // namespace
}  // namespace feedermarket::testing
