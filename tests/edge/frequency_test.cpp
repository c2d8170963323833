#include <doctest/doctest.h>
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

/// The small feeder, whose load steps by 100 kW at 90 s and which nothing else moves.
Run stepped(const std::string& system, std::vector<std::string> settings = {}) {
  settings.insert(settings.begin(),
                  {"population={habit: {noise: 0, lapse_chance: 0}}", "mitigation.rule=off", "duration=2min",
                   "impact.twin=false", "primary.solver=newton", "system={" + system + "}",
                   "attacks=[{kind: load-increase, targets: [2], kw: 100, at: 90s}]"});
  return Run("small", settings);
}

std::string own_system(double copies) {
  return fmt::format("machines: {}, load_mw: 4000, copies: {}", source_path("scenarios/system.csv").string(), copies);
}

double import_step_mw(const Run& run) {
  const std::vector<Row> pcc = run.table("pcc.csv");
  return (at_time(pcc, 90)["true_import_kw"] - at_time(pcc, 89)["true_import_kw"]) / 1000;
}

TEST_CASE("each step has its extreme within 4% of ANDES's, and its trace within 6%" *
          doctest::skip(shared_is_absent())) {
  const double feeder_step_mw = import_step_mw(stepped(own_system(1)));
  for (const std::string name : {"ieee39", "kundur"}) {
    const auto expected = nlohmann::json::parse(file_bytes(shared_path("frequency/" + name + ".expected.json")));
    for (const nlohmann::json& step : expected["steps"]) {
      const double step_mw = step["step_mw"];
      INFO(name, " ", step_mw);
      // A fall of the load is the end of the attack.
      const Run run = stepped(
          fmt::format("machines: {}, load_mw: {}, copies: {}, secondary_control: false, load_shedding: []",
                      shared_path("frequency/" + name + ".csv").string(), expected["load_mw"].get<double>(),
                      std::abs(step_mw) / feeder_step_mw),
          step_mw > 0 ? std::vector<std::string>{} : std::vector<std::string>{"attacks.0.at=0", "attacks.0.until=90s"});
      const double deviation_hz = step["extreme_hz"].get<double>() - 60;
      CHECK(std::abs((metric(run, step_mw > 0 ? "lowest_hz" : "highest_hz") - 60) / deviation_hz - 1) < 0.04);
      const std::vector<Row> trace = run.table("frequency.csv");
      double gap_hz = 0;
      for (std::size_t k = 0; k < step["hz"].size(); ++k) {
        const double time_s = 90 + expected["every_s"].get<double>() * static_cast<double>(k);
        gap_hz = std::max(gap_hz, std::abs(at_time(trace, time_s + 1e-4)["hz"] - step["hz"][k].get<double>()));
      }
      CHECK(gap_hz < 0.06 * std::abs(deviation_hz));
    }
  }
}

TEST_CASE("the frequency settles by the governors' droop, and secondary control brings it back") {
  const Run primary = stepped(own_system(500) + ", secondary_control: false", {"duration=4min"});
  // 4100 MVA of machines have room to move, and the losses are 2% of the load.
  const double settled_hz = 60 * (1 - 1.04 * 500 * import_step_mw(primary) / (4100 / 0.05));
  CHECK(std::abs(primary.table("frequency.csv").back()["hz"] - settled_hz) < 2e-4);
  const Run secondary = stepped(own_system(500), {"duration=20min"});
  CHECK(std::abs(secondary.table("frequency.csv").back()["hz"] - 60) < 1e-3);
  CHECK(metric(secondary, "load_shed_mw") == 0);
}

TEST_CASE("the relays shed load in stages, on the feeder too, and without them a system out of reserve collapses") {
  const Run run = stepped(own_system(4500));
  const Row stage = run.events("under-frequency-load-shed").at(0);
  CHECK(stage["value_kw"] == 200'000);
  CHECK(std::abs(at_time(run.table("frequency.csv"), stage["time_s"] - 0.2)["hz"] - 59.3) < 0.02);
  const Row last = run.table("pcc.csv").back();
  CHECK(last["unserved_kw"] / (last["unserved_kw"] + last["load_kw"]) ==
        doctest::Approx(metric(run, "load_shed_mw") / 4000));
  CHECK(metric(run, "lowest_hz") < 59.3);
  CHECK(metric(run, "lowest_hz") > metric(stepped(own_system(4500) + ", load_shedding: []"), "lowest_hz"));
  const Run collapsed = stepped(own_system(12'000) + ", load_shedding: []");
  CHECK(collapsed.summary.status() == RunStatus::kDegraded);
}

TEST_CASE("batteries with droop lift the nadir, and inverters with a forged trip limit deepen it") {
  const auto nadir_hz = [](const std::string& device, const std::string& attack = {}) {
    return metric(
        stepped(own_system(2000), {"start=2019-06-01T12:00", "population.devices=[" + device + "]",
                                   "attacks=[{kind: load-increase, targets: [2], kw: 100, at: 90s}" + attack + "]"}),
        "lowest_hz");
  };
  const std::string battery = "{kind: battery, bus: 5, kw: 800, kwh: 3000, inverter: {frequency_droop: ";
  CHECK(nadir_hz(battery + "true}}") > nadir_hz(battery + "false}}") + 0.02);
  const std::string pv = "{kind: pv, bus: 5, kw: 80, inverter: {}}";
  CHECK(nadir_hz(pv, ", {kind: inverter-settings, trips: {under_hz: 59.9}, at: 1min}") < nadir_hz(pv) - 0.1);
}

TEST_CASE("a wrong system gets one clear error") {
  for (const auto& [keys, words] : std::map<std::string, std::string>{
           {", load_shedding: [{hz: 59, share: 0.1}, {hz: 59.5, share: 0.2}]", "lower frequency"},
           {", load_shedding: [{hz: 59, share: 0.1}, {hz: 58, share: 0.05}]", "in all"},
           {", nominal_hz: 5", "nominal_hz"}}) {
    const std::string system = own_system(1) + keys;
    const std::string error = input_error_of([&] { stepped(system); });
    CHECK_MESSAGE(contains(error, words), error);
  }
  CHECK(contains(input_error_of([] { stepped(own_system(1), {"system.load_mw=9000"}); }), "the machines give 4080 MW"));
}

}  // namespace
}  // namespace feedermarket::testing
