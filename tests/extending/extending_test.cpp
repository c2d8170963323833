#include <doctest/doctest.h>

#include <cmath>
#include "agents/wire/protocol.hpp"
#include "compat/agents/newer_fields.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

TEST_CASE("one file and one line add a mitigation rule") {
  const Run run("small", {"mitigation.rule=emergency-price"});
  const std::vector<Row> pcc = run.table("pcc.csv");
  CHECK(at_time(pcc, 600)["adder_usd_per_mwh"] == 60);
  CHECK(at_time(pcc, 600)["import_kw"] < at_time(pcc, 300)["import_kw"]);
  CHECK(run.summary.incidents.at(0).restored());
  CHECK(pcc.back()["adder_usd_per_mwh"] == 0);
  CHECK(contains(input_error_of([] { shipped("small", {"mitigation.rule=emergency"}); }), "emergency-price"));
}

const std::string kChp = "population.devices=[{kind: chp, bus: 7, kw: 100, must_run: 0.4}]";
const std::string kObedient = "population.habit={noise: 0, lapse_chance: 0}";

/// What the SMAs of the kind `chp` inject together at this time.
double chp_kw(const Run& run, double time_s) {
  double kw = 0;
  for (const Row& agent : where(run.table("agents.csv"), "kind", "chp"))
    kw += at_time(where(run.table("schedules.csv"), "agent", agent.text("agent")), time_s)["actual_kw"];
  return kw;
}

TEST_CASE("one file and one line add a kind of device") {
  for (const std::string model : {"balanced", "three-phase"}) {
    CAPTURE(model);
    const Run run("small", {kChp, kObedient, "grid.model=" + model, "primary.solver=newton"});
    // At 40 $/MWh it stays on its floor. It gives more while the surcharge lifts the price above its cost of 60 $/MWh.
    CHECK(chp_kw(run, 300) == doctest::Approx(40).epsilon(1e-3));
    CHECK(chp_kw(run, 900) > 45);
    CHECK(run.events("implausible-bid").empty());
    CHECK(run.summary.incidents.at(0).restored());
    CHECK(run.table("impact.csv").back()["gain_chp_usd"] > 0);
  }
}

TEST_CASE("the new kind is a row of the population's table too, and can be attacked") {
  const TempDir files;
  const std::string table = files.write("smas.csv", "bus,kind,kw,must_run\n7,CHP,100,0.8\n").string();
  const Run run("small", {"population.file=" + table, kObedient,
                          "attacks=[{kind: generator-outage, targets: [7], fraction: 1, at: 7min}]"});
  CHECK(chp_kw(run, 300) == doctest::Approx(80).epsilon(1e-3));
  CHECK(chp_kw(run, 900) == 0);
}

TEST_CASE("the new kind crosses the wire, and what earlier releases need refuses it unasked") {
  const Scenario scenario = shipped("small", {kChp});
  const std::vector<Setup>& agents = scenario.roster().agents;
  const auto chp = std::find_if(agents.begin(), agents.end(), [](const Setup& setup) {
    const auto* sma = std::get_if<SmaSetup>(&setup.role);
    return sma != nullptr && name(sma->device.kind) == "chp";
  });
  REQUIRE(chp != agents.end());
  std::string bytes;
  wire::encode({}, wire::Welcome{{*chp}}, bytes);
  const Setup received = std::get<wire::Welcome>(wire::decode({}, bytes).value_or(wire::Ready{})).setups.at(0);
  CHECK(std::get<SmaSetup>(received.role).device.parameters[0] == 0.4);

  CHECK_THROWS_WITH(compat::refuse_newer_fields(*chp, 2), doctest::Contains("cannot say its setup.role.device.kind"));
  CHECK(contains(input_error_of([] {
                   shipped("small", {kChp, "network.recovery=conducted"});
                 }),
                 "does not support the kind of device chp"));
}

TEST_CASE("one line adds a column") {
  const Row last = Run("small").table("pcc.csv").back();
  CHECK(last["import_kva"] == doctest::Approx(std::hypot(last["true_import_kw"], last["import_kvar"])).epsilon(1e-5));
}

TEST_CASE("the page shows the examples as they are") {
  const std::string page = file_bytes(source_path("docs/development/extending.md"));
  for (const char* file : {"examples/emergency_price.cpp", "examples/chp.cpp"}) {
    const std::string example = file_bytes(source_path(file));
    CHECK(contains(page, example.substr(example.find("#include"))));
  }
}

}  // namespace
}  // namespace feedermarket::testing
