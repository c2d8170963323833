#include <doctest/doctest.h>
#include <cmath>
#include <map>
#include <numbers>
#include "grid/formats/feeder_file.hpp"
#include "grid/power_flow/circuit/controls.hpp"
#include "grid/power_flow/models/three_phase.hpp"
#include "support/csv_reader.hpp"
#include "support/json.hpp"
#include "support/text.hpp"
#include "tests/fixtures.hpp"

namespace feedermarket {

namespace {

using namespace testing;

std::map<std::string, phases::Complex> volts_by_name(const phases::Flow& flow) {
  std::map<std::string, phases::Complex> volts;
  for (phases::Node node = 1; node < flow.volts().size(); ++node)
    volts[lower_case(flow.circuit().name(node))] = flow.volts()[node];
  return volts;
}

PhasedSnapshot solve_text(const std::string& statements) {
  const TempDir folder;
  return solve_phased_file(
      folder.write("f.dss", "New Circuit.c basekv=(3 sqrt) bus1=s r1=0 x1=1e-7 r0=0 x0=1e-7\n" + statements));
}

TEST_CASE("phases: a load on one phase, a loop and a floating delta follow from the circuit laws") {
  const std::string line = "New Line.a s b r1=1 x1=0 r0=4 x0=0 c1=0 c0=0\n",
                    load = "New Load.l bus1=b.1 phases=1 kv=1 kw=100 kvar=0 model=2\n";
  // 10 ohms behind a self-resistance of 2, with a mutual one of 1.
  auto volts = volts_by_name(solve_text(line + load).flow);
  CHECK(std::abs(volts["b.1"]) == doctest::Approx(1000 * 10.0 / 12));
  CHECK(std::abs(volts["b.2"] - volts["s.2"]) == doctest::Approx(1000.0 / 12));
  volts = volts_by_name(
      solve_text(line + load +
                 "New Linecode.k r1=1 x1=0 r0=4 x0=0 c1=0 c0=0\nNew Line.x s m k 0.5\nNew Line.y m b k 0.5")
          .flow);
  CHECK(std::abs(volts["b.1"]) == doctest::Approx(1000 * 10.0 / 11));
  volts = volts_by_name(solve_text("New Transformer.t buses=[s d] conns=[delta delta] kvs=[(3 sqrt) 0.4]").flow);
  CHECK(std::abs(volts["d.1"] - volts["d.2"]) == doctest::Approx(400).epsilon(1e-5));
  CHECK(std::abs(volts["d.1"] + volts["d.2"] + volts["d.3"]) < 0.01);
}

TEST_CASE("phases: a circuit without a solution names its node or its element") {
  const auto error = [](const std::string& text) { return input_error_of([&] { solve_text(text); }); };
  CHECK(contains(error("New Line.a s b r1=1 x1=1\nNew Load.l bus1=b kv=1.7 kw=1e5 vminpu=0 vlowpu=0"), "at node b."));
  CHECK(contains(error("New Load.l bus1=s kv=1e-200"), "load.l"));
}

TEST_CASE("phases: a symmetric circuit has the balanced power flow") {
  const Feeder feeder = read_feeder(source_path("scenarios/ieee123.m")).feeder;
  std::vector<Power> injections;
  for (const Bus& bus : feeder.buses()) injections.push_back(-bus.load);
  const PowerFlow balanced = solve_power_flow(feeder),
                  phased = grid_models()[GridModel::kThreePhase](feeder)->solve(injections);
  CHECK(phased.import.p_mw == doctest::Approx(balanced.import.p_mw).epsilon(1e-6));
  CHECK(phased.loss_mw == doctest::Approx(balanced.loss_mw).epsilon(1e-6));
  for (BusIndex bus = 0; bus < feeder.size(); ++bus)
    CHECK(std::abs(phased.buses[bus].v_pu - balanced.buses[bus].v_pu) < 1e-6);
}

TEST_CASE("phases: the shipped IEEE 123 feeder has OpenDSS's import") {
  const phases::Complex import_va = solve_phased_file(source_path("scenarios/ieee123.dss")).flow.import_va();
  CHECK(std::abs(import_va - phases::Complex(3615265, 1311524)) < 100);
}

TEST_CASE("phases: the published feeders match OpenDSS at every node" * doctest::skip(shared_is_absent())) {
  for (const auto& entry : std::filesystem::directory_iterator(shared_path("opendss/answers"))) {
    const std::filesystem::path& folder = entry.path();
    CAPTURE(folder);
    const Json expected = Json::parse(file_bytes(folder / "expected.json"));
    const double import_w = 1000 * expected["import_kw"].get<double>();
    const phases::Flow settled = solve_phased_file(folder / "settled.dss").flow;
    CHECK(std::abs(settled.import_va().real() / import_w - 1) < 1e-4);
    auto volts = volts_by_name(settled);
    double worst_share = 0, worst_deg = 0;
    for (CsvReader row(folder / "voltages.csv", {{"bus"}, {"phase"}, {"v_volts"}, {"v_pu"}, {"angle_deg"}});
         row.next();) {
      if (row.number("v_pu") < 0.2) continue;
      const phases::Complex ratio = volts[std::string(row.text("bus")) + "." + std::string(row.text("phase"))] /
                                    std::polar(row.number("v_volts"), row.number("angle_deg") * std::numbers::pi / 180);
      worst_share = std::max(worst_share, std::abs(std::abs(ratio) - 1));
      worst_deg = std::max(worst_deg, std::abs(std::arg(ratio)) * 180 / std::numbers::pi);
    }
    CHECK(worst_share < 1e-4);
    CHECK(worst_deg < 0.01);
    const phases::Flow master = solve_phased_file(folder / expected["master"].get<std::string>()).flow;
    CHECK(std::abs(master.import_va().real() / import_w - 1) < 5e-3);
    for (const phases::Regulator& it : master.circuit().regulators) {
      const phases::Winding& winding = master.circuit().transformers[it.transformer].windings[it.tap_winding];
      const bool at_its_end = winding.tap > winding.max_tap - 1e-9 || winding.tap < winding.min_tap + 1e-9;
      CAPTURE(it.name);
      CHECK((at_its_end || std::abs(relay_volts(master, it) - it.forward.volts) <= it.forward.band_volts / 2));
    }
  }
}

TEST_CASE("phases: each small script matches OpenDSS or is refused by line" * doctest::skip(shared_is_absent())) {
  int refused = 0;
  const Json answers = Json::parse(file_bytes(shared_path("opendss/scripts/expected.json")));
  for (const auto& item : answers.items()) {
    const std::filesystem::path file = shared_path("opendss/scripts") / (item.key() + ".dss");
    CAPTURE(file);
    const std::string error = input_error_of([&] {
      const phases::Complex kva(item.value()["import_kw"].get<double>(), item.value()["import_kvar"].get<double>());
      const phases::Flow flow = solve_phased_file(file).flow;
      CHECK(std::abs(flow.import_va() / 1e3 - kva) < 0.1);
      auto volts = volts_by_name(flow);
      for (const auto& node : item.value()["volts"].items())
        CHECK(std::abs(std::abs(volts[node.key()]) - node.value().get<double>()) <
              1e-4 * node.value().get<double>() + 1e-3);
      const FeederFile balanced = read_feeder(file);
      const Power import = solve_power_flow(balanced.feeder).import;
      const bool warns = std::any_of(balanced.notes.begin(), balanced.notes.end(),
                                     [](const auto& note) { return contains(note, "hides"); });
      CHECK((warns || std::abs(1e3 * phases::Complex(import.p_mw, import.q_mvar) - kva) < 0.01 * std::abs(kva) + 0.1));
    });
    if (!error.empty()) CHECK_MESSAGE(contains(error, item.key() + ".dss:"), error);
    refused += error.empty() ? 0 : 1;
  }
  CHECK(refused <= 4);
}

}  // namespace

}  // namespace feedermarket
