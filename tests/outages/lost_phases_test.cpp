// Feeders of which a part is left with fewer phases than it had.

#include <doctest/doctest.h>
#include <fmt/format.h>

#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

/// IEEE 123 at fixed taps. These lines are opened and closed after a minute, and no load moves from its rating.
Scenario switched_ieee_123(const std::string& opened, const std::string& closed,
                           const std::vector<std::string>& further = {}) {
  std::vector<std::string> settings{"feeder=" + source_path("tests/cases/switching/ieee123-fixed-taps.dss").string(),
                                    "grid={model: three-phase, v_min: 0.7, v_max: 1.2}",
                                    "population={smas_per_smo: 1, flexibility: 0, habit: {noise: 0, lapse_chance: 0}}",
                                    "switching.restore=false",
                                    "impact.twin=false",
                                    "duration=6min",
                                    fmt::format("attacks=[{{kind: switch, state: open, links: [{}], at: 1min}}, "
                                                "{{kind: switch, state: closed, links: [{}], at: 1min}}]",
                                                opened, closed)};
  settings.insert(settings.end(), further.begin(), further.end());
  return shipped("ieee123-hijacked-breakers", settings);
}

// The table holds the answers of OpenDSS (DSS C-API 0.14.5), with a column for each state. A node below 0.5 pu has an
// empty cell.
TEST_CASE("a run that loses phases is within 0.01% of OpenDSS, and its market counts on what the loads there draw") {
  const std::vector<Row> answers = read_table(source_path("tests/cases/switching/ieee123-lost-phases.csv"));
  for (const auto& [opened, closed] : std::map<std::string, std::string>{{"60-160", "54-94"},
                                                                         {"72-76", "54-94"},
                                                                         {"60-160 18-135", "54-94 151-300"},
                                                                         {"60-160 13-152", "54-94 151-300"}}) {
    const std::string column = fmt::format("open {} close {}", opened, closed);
    CAPTURE(column);
    const auto as_list = [](std::string links) {
      std::replace(links.begin(), links.end(), ' ', ',');
      return links;
    };
    const Run run(switched_ieee_123(as_list(opened), as_list(closed)));
    CHECK(run.summary.status() == RunStatus::kOk);
    const Row pcc = run.table("pcc.csv").back();
    CHECK(pcc["import_kw"] == doctest::Approx(where(answers, "node", "import_kw").at(0)[column]).epsilon(1e-4));
    CHECK(pcc["scheduled_import_kw"] == doctest::Approx(pcc["import_kw"]).epsilon(1e-4));
    CHECK(pcc["import_kw"] == doctest::Approx(pcc["load_kw"] + pcc["loss_kw"]).epsilon(1e-5));

    std::map<std::string, double> ours;
    for (const Row& row : where(run.table("voltages.csv"), "time_s", pcc.text("time_s")))
      ours[row.text("bus") + "." + row.text("phase")] = row["v_pu"];
    std::size_t energised = 0;
    for (const Row& answer : answers) {
      if (answer.text("node") == "import_kw" || answer.text(column).empty()) continue;
      CAPTURE(answer.text("node"));
      CHECK(std::abs(ours[answer.text("node")] / answer[column] - 1) < 1e-4);
      ++energised;
    }
    CHECK(ours.size() == energised);
  }
}

TEST_CASE(
    "lost phases raise no alarm and leave the market exact, under every solver and with loads of constant power") {
  for (const std::string setting :
       {"primary.solver=nst-pac", "primary.solver=central", "grid.load_model=constant-power",
        "population={pv: {share: 0.4, inverter: {}}, batteries: {share: 0.2}}"}) {
    CAPTURE(setting);
    const Run run(switched_ieee_123("60-160", "54-94", {setting, "duration=11min", "start=2019-06-01T12:00"}));
    CHECK(run.table("clearings.csv").back().text("status") == "optimal");
    CHECK(run.table("pcc.csv").back()["unserved_kw"] > 700);
    CHECK(run.summary.incidents.empty());
  }
}

TEST_CASE("an island on one phase sheds the loads that have lost a phase, and serves the others") {
  const Run run("ieee123-hijacked-breakers",
                {"impact.twin=false", "duration=6min", "grid={model: three-phase, v_min: 0.9, v_max: 1.1}",
                 "population={generators: [{bus: 76, phase: 1, kw: 600, kvar: 400, grid_forming: true}]}",
                 "switching.restore=false", "attacks=[{kind: line-outage, links: [72-76], at: 1min}]"});
  const Row pcc = run.table("pcc.csv").back();
  CHECK(pcc["islands"] == 1);
  // Beyond bus 72, phase 1 has 160 kW of loads to the neutral.
  CHECK(pcc["generation_kw"] == doctest::Approx(160).epsilon(0.2));
  CHECK(where(run.table("clearings.csv"), "island", "76").back().text("status") == "optimal");
}

}  // namespace
}  // namespace feedermarket::testing
