#include <doctest/doctest.h>

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <sstream>

#include "grid/formats/feeder_file.hpp"
#include "grid/power_flow/models/grid.hpp"
#include "support/csv_reader.hpp"
#include "tests/fixtures.hpp"

namespace feedermarket::testing {

namespace {

/// A feeder file in one model. Its loads are outside the market in three phases, and are injected when balanced.
class SwitchedFeeder {
 public:
  SwitchedFeeder(const std::filesystem::path& path, GridModel model)
      : file_(model == GridModel::kThreePhase ? read_phased_feeder(path) : read_feeder(path)),
        grid_(make_grid(model, file_.feeder, file_.branches, file_.tree)) {}

  Grid& grid() { return *grid_; }
  BusIndex bus(std::string_view name) const { return file_.feeder.find(name).value_or(kNoBus); }

  /// `ends` are such as `2-3`.
  void set(const std::string& ends, BranchStatus status) {
    const std::size_t dash = ends.find('-');
    const auto branch = grid_->network().find(bus(ends.substr(0, dash)), bus(ends.substr(dash + 1)));
    REQUIRE(branch);
    grid_->set_status(branch.value_or(BranchId{}), status);
  }

  GridSolution solve() {
    std::vector<PointInjection> loads;
    for (BusIndex k = 0; k < file_.feeder.size() && !file_.tree; ++k)
      loads.push_back({k, 0, -file_.feeder.bus(k).load});
    return grid_->solve(loads);
  }

  std::string dark_buses() const {
    std::string names;
    for (BusIndex k = 0; k < file_.feeder.size(); ++k) {
      if (!grid_->topology().is_energised(k)) names += file_.feeder.bus(k).name;
    }
    std::sort(names.begin(), names.end());
    return names;
  }

  /// Against a file that has this state from the start, and lacks the buses that are dark here.
  void check_equals(SwitchedFeeder&& reference, double tolerance) {
    const GridSolution ours = solve();
    const GridSolution theirs = reference.solve();
    REQUIRE(ours.converged);
    CHECK(std::abs(ours.import.p_mw - theirs.import.p_mw) < tolerance);
    CHECK(std::abs(ours.import.q_mvar - theirs.import.q_mvar) < tolerance);
    CHECK(std::abs(ours.loss_mw - theirs.loss_mw) < tolerance);
    if (!file_.tree == !reference.file_.tree) CHECK(ours.voltages.size() == theirs.voltages.size());
    for (BusIndex k = 0; k < file_.feeder.size(); ++k) {
      const BusIndex there = reference.bus(file_.feeder.bus(k).name);
      CHECK(std::abs(ours.v_pu[k] - (there == kNoBus ? 0 : theirs.v_pu[there])) < tolerance);
    }
  }

 private:
  FeederFile file_;
  std::unique_ptr<Grid> grid_;
};

/// A ring of five buses with line charging, and a tap on the line 3-4. The lines 2-3 and 5-4 have these statuses.
std::string matpower_ring(int status_2_3, int status_5_4) {
  const int type = status_2_3 + status_5_4 == 0 ? 4 : 1;
  return fmt::format(R"(mpc.baseMVA = 1;
mpc.bus = [1 3 0 0 0 0 1 1 0 4.16 1 1.1 0.9; 2 1 0.2 0.1 0 0 1 1 0 4.16 1 1.1 0.9; 3 {0} 0.3 0.1 0 0 1 1 0 4.16 1 1.1 0.9;
           4 {0} 0.25 0.1 0 0.05 1 1 0 4.16 1 1.1 0.9; 5 1 0.1 0.05 0 0 1 1 0 4.16 1 1.1 0.9];
mpc.gen = [1 0 0 10 -10 1.02 1 1 10 -10];
mpc.branch = [1 2 0.01 0.02 0.01 0 0 0 0 0 1; 3 2 0.02 0.02 0.03 0 0 0 0 0 {1}; 3 4 0.01 0.03 0.02 0 0 0 0.98 0 1;
              1 5 0.02 0.02 0 0 0 0 0 0 1; 5 4 0.03 0.01 0.04 0 0 0 0 0 {2}];
)",
                     type, status_2_3, status_5_4);
}

/// The same ring with unbalanced loads, of which those at 3 and 4 are there only `with_far_loads`.
std::string opendss_ring(std::string_view commands, bool with_far_loads = true) {
  std::string script = "new circuit.ring basekv=4.16 bus1=1 mvasc3=1e7 mvasc1=1e7\n";
  for (const auto& [from, to] : {std::pair{1, 2}, {2, 3}, {3, 4}, {1, 5}, {5, 4}})
    script += fmt::format("new line.l{0}{1} bus1={0} bus2={1} r1=0.{1} x1=0.3 r0=0.6 x0=0.9 c1=900 c0=500 length=1\n",
                          from, to);
  script += "new load.a bus1=2 kv=4.16 kw=200 kvar=90\nnew load.b bus1=5.2 phases=1 kv=2.4 kw=80 kvar=30\n";
  if (with_far_loads)
    script +=
        "new load.c bus1=3.1 phases=1 kv=2.4 kw=90 kvar=40\nnew load.d bus1=4 kv=4.16 kw=250 kvar=80 conn=delta\n";
  return script + std::string(commands) + "\nset voltagebases=[4.16]\ncalcv\n";
}

TEST_CASE("a MATPOWER feeder whose branches are switched has the islands and the power flow of a file in that state") {
  const TempDir files;
  for (const GridModel model : {GridModel::kBalanced, GridModel::kThreePhase}) {
    CAPTURE(model);
    const auto in_state = [&](int status_2_3, int status_5_4) {
      return SwitchedFeeder(files.write("ring.m", matpower_ring(status_2_3, status_5_4)), model);
    };
    SwitchedFeeder feeder = in_state(1, 0);
    CHECK(feeder.grid().network().branches.size() == 5);
    CHECK(feeder.solve().converged);

    feeder.set("2-3", BranchStatus::kOpen);
    CHECK(feeder.grid().topology().islands.size() == 2);
    CHECK(feeder.dark_buses() == "34");
    feeder.check_equals(in_state(0, 0), 1e-6);

    feeder.set("4-5", BranchStatus::kClosed);
    CHECK(feeder.dark_buses().empty());
    CHECK(feeder.grid().topology().nodes[feeder.bus("3")].parent == feeder.bus("4"));
    feeder.check_equals(in_state(0, 1), 1e-6);

    feeder.set("2-3", BranchStatus::kClosed);
    feeder.set("4-5", BranchStatus::kOpen);
    feeder.check_equals(in_state(1, 0), 1e-6);
  }
}

TEST_CASE("a balanced feeder whose tie closes a loop has the power flow of that ring in three phases") {
  const TempDir files;
  const std::string balanced = "disable load.b\ndisable load.c\n";
  SwitchedFeeder feeder(files.write("ring.dss", opendss_ring(balanced + "disable line.l54")), GridModel::kBalanced);
  feeder.set("4-5", BranchStatus::kClosed);
  // The balanced equivalent has all of a line's charging at one end.
  feeder.check_equals({files.write("loop.dss", opendss_ring(balanced)), GridModel::kThreePhase}, 2e-4);
}

TEST_CASE("an island's capacitors can be switched out and in again, alike in both models") {
  std::vector<std::vector<double>> absorbed_mvar;
  for (const GridModel model : {GridModel::kBalanced, GridModel::kThreePhase}) {
    SwitchedFeeder feeder(source_path("scenarios/small-ties.m"), model);
    feeder.set("3-4", BranchStatus::kOpen);
    GridNetwork network = feeder.grid().network();
    NetworkBus& former = network.buses[feeder.bus("5")];
    former.is_source = true;
    for (const int phase : {1, 2, 3}) former.formed_phases.add(phase);
    absorbed_mvar.emplace_back();
    for (const bool has_capacitors : {true, false, true}) {
      former.has_capacitors = has_capacitors;
      feeder.grid().switch_to(network);
      absorbed_mvar.back().push_back(-feeder.solve().formed.at(0).power.q_mvar);
    }
    // Its one bank gives 50 kvar at 1 pu.
    CHECK(std::abs(absorbed_mvar.back()[0] - absorbed_mvar.back()[1] - 0.05) < 1e-5);
    CHECK(std::abs(absorbed_mvar.back()[0] - absorbed_mvar.back()[2]) < 1e-7);
  }
  CHECK(std::abs(absorbed_mvar[0][1] - absorbed_mvar[1][1]) < 1e-5);
}

TEST_CASE("so has an OpenDSS feeder, whether its tie is open or disabled") {
  const TempDir files;
  for (const GridModel model : {GridModel::kBalanced, GridModel::kThreePhase}) {
    for (const char* tie : {"disable line.l54", "open line.l54 1\nopen line.l54 2"}) {
      CAPTURE(model);
      CAPTURE(tie);
      const auto read = [&](const std::string& script) {
        return SwitchedFeeder(files.write("ring.dss", script), model);
      };
      // The balanced equivalent of a line depends a little on the end from which it is fed.
      const double tolerance = model == GridModel::kBalanced ? 2e-4 : 1e-6;
      SwitchedFeeder feeder = read(opendss_ring(tie));
      CHECK(feeder.solve().converged);

      feeder.set("2-3", BranchStatus::kOpen);
      CHECK(feeder.dark_buses() == "34");
      feeder.check_equals(read(opendss_ring("disable line.l54\ndisable line.l23", false)), tolerance);

      feeder.set("4-5", BranchStatus::kClosed);
      feeder.check_equals(read(opendss_ring("disable line.l23")), tolerance);

      feeder.set("2-3", BranchStatus::kClosed);
      CHECK(feeder.grid().topology().islands.at(0).loops.size() == 1);
      if (model == GridModel::kThreePhase) feeder.check_equals(read(opendss_ring("")), tolerance);
    }
  }
}

TEST_CASE("a bus that is out of service takes its branches with it") {
  const TempDir files;
  for (const GridModel model : {GridModel::kBalanced, GridModel::kThreePhase}) {
    SwitchedFeeder feeder(files.write("ring.m", matpower_ring(1, 0)), model);
    feeder.grid().set_status(feeder.bus("3"), BusStatus::kOutOfService);
    CHECK(feeder.grid().topology().islands.size() == 3);
    feeder.check_equals(SwitchedFeeder(files.write("cut.m", matpower_ring(0, 0)), model), 1e-6);

    feeder.grid().set_status(feeder.bus("1"), BusStatus::kOutOfService);
    CHECK(feeder.dark_buses() == "12345");
    CHECK(feeder.solve().import == Power{});

    for (const char* name : {"1", "3"}) feeder.grid().set_status(feeder.bus(name), BusStatus::kInService);
    feeder.check_equals(SwitchedFeeder(files.write("whole.m", matpower_ring(1, 0)), model), 1e-6);
  }
}

TEST_CASE("each restoration of case33bw has its reference's lowest voltage" * doctest::skip(shared_is_absent())) {
  for (const GridModel model : {GridModel::kBalanced, GridModel::kThreePhase}) {
    CsvReader plans(shared_path("switching/case33bw.csv"), {{"lost_line"}, {"close"}, {"open"}, {"v_min_pu"}}, {false});
    int tried = 0;
    while (plans.next()) {
      if (plans.text("close").empty()) continue;
      SwitchedFeeder feeder(shared_path("feeders/case33bw.m"), model);
      for (const std::string_view column : {"lost_line", "open", "close"}) {
        std::istringstream lines{std::string(plans.text(column))};
        for (std::string line; lines >> line;)
          feeder.set(line, column == "close" ? BranchStatus::kClosed : BranchStatus::kOpen);
      }
      const GridSolution solution = feeder.solve();
      REQUIRE(solution.converged);
      CHECK(std::abs(*std::min_element(solution.v_pu.begin(), solution.v_pu.end()) - plans.number("v_min_pu")) < 6e-5);
      ++tried;
    }
    CHECK(tried > 20);
  }
}

// The table holds the answers of OpenDSS (DSS C-API 0.14.5) for that script. Each column is the state after one
// more switching, and a node without supply has an empty cell.
TEST_CASE("after each switching of three-phase IEEE 123, every node is within 0.01% of OpenDSS") {
  const std::filesystem::path answers = source_path("tests/cases/switching/ieee123-voltages.csv");
  SwitchedFeeder feeder(source_path("tests/cases/switching/ieee123-fixed-taps.dss"), GridModel::kThreePhase);
  const std::vector<std::string> steps = CsvReader(answers, {{"node"}}).header();
  REQUIRE(steps.size() == 16);
  for (std::size_t column = 1; column < steps.size(); ++column) {
    const std::string& step = steps[column];
    CAPTURE(step);
    feeder.set(step.substr(step.rfind(' ') + 1), contains(step, "open") ? BranchStatus::kOpen : BranchStatus::kClosed);
    const GridSolution solution = feeder.solve();
    REQUIRE(solution.converged);
    std::map<std::pair<BusIndex, int>, double> ours;
    for (const NodeVoltage& node : solution.voltages) ours[{node.bus, node.phase}] = node.v_pu;
    std::size_t energised = 0;
    for (CsvReader table(answers, {{"node"}}); table.next();) {
      if (table.text_at(column).empty()) continue;
      const std::string node(table.text("node"));
      CAPTURE(node);
      const double v_pu = ours[{feeder.bus(node.substr(0, node.find('.'))), node.back() - '0'}];
      CHECK(std::abs(v_pu / table.number_at(column) - 1) < 1e-4);
      ++energised;
    }
    CHECK(solution.voltages.size() == energised);
  }
}

}  // namespace

}  // namespace feedermarket::testing
