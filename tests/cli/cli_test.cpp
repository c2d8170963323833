#include <doctest/doctest.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "tests/program.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

using namespace std::chrono_literals;
using nlohmann::json;

std::string small() { return scenario_path("small").string(); }

TEST_CASE("the large attack runs as more than 400 processes, with the same results as in-process") {
  Program program({"run", scenario_path("ieee123-large-attack"), "--out", "out"});
  REQUIRE(program.wait() == 0);
  CHECK(contains(program.out(), "post-attack"));
  CHECK(contains(program.err(), "pmo: alarm"));
  CHECK(json::parse(file_bytes(program.folder() / "out/timing.json"))["processes"] > 400);
  CHECK(differing_tables(program.folder() / "out", Run("ieee123-large-attack").folder()) == "");
}

TEST_CASE("two runs at once do not collide") {
  const TempDir home;
  const std::string enter =
      "mkdir -p '" + home.path().string() + "/results' && ln -s '" + home.path().string() + "/results' \"$1\"";
  Program first({"run", small()}, enter), second({"run", small()}, enter);
  CHECK(first.wait() == 0);
  CHECK(second.wait() == 0);
  const std::vector<std::filesystem::path> folders(std::filesystem::directory_iterator(home / "results"), {});
  REQUIRE(folders.size() == 2);
  CHECK(differing_tables(folders[0], folders[1]) == "");
}

TEST_CASE("after Ctrl-C or SIGKILL every process is gone and every row is whole") {
  for (const int signal : {SIGINT, SIGKILL}) {
    Program program({"run", small(), "--set", "duration=30d", "--out", "out"});
    const std::filesystem::path out = program.folder() / "out";
    REQUIRE(eventually([&] { return contains(file_bytes(out / "events.csv"), "restored"); }));
    const std::map<std::string, pid_t> agents = program.agents();
    CHECK(agents.size() == shipped("small").roster().agents.size());
    kill(program.pid(), signal);
    CHECK(program.wait(5s) == (signal == SIGINT ? 1 : -SIGKILL));
    CHECK(eventually(
        [&] { return std::all_of(agents.begin(), agents.end(), [](const auto& a) { return is_gone(a.second); }); },
        5s));
    for (const char* table : {"pcc.csv", "dlmp.csv", "schedules.csv", "scores.csv", "ledger.csv"})
      CHECK(read_table(out / table).size() > 5);
    CHECK(json::parse(file_bytes(out / "summary.json"))["status"] == "failed");
  }
}

TEST_CASE("earlier results are overwritten only when asked, and other files never") {
  const TempDir out;
  out.write("pcc.csv", "earlier");
  out.write("notes.txt", "mine");
  Program refused({"run", small(), "--out", out.path(), "--mode", "in-process"});
  CHECK(refused.wait() == 2);
  CHECK(contains(refused.err(), "--overwrite"));
  CHECK(file_bytes(out / "pcc.csv") == "earlier");
  CHECK(Program({"run", small(), "--out", out.path(), "--mode", "in-process", "--overwrite"}).wait() == 0);
  CHECK(read_table(out / "pcc.csv").size() > 20);
  CHECK(file_bytes(out / "notes.txt") == "mine");
}

TEST_CASE("--overwrite never touches a file that the scenario reads") {
  const TempDir study;
  std::filesystem::copy(source_path("tests/cases/results/own-inputs"), study.path());
  const std::string feeder = "feeder=" + source_path("tests/cases/small.m").string();
  const auto refused = [&](std::vector<std::string> words, const std::filesystem::path& input) {
    const std::string before = file_bytes(input);
    words.insert(words.end(), {"--overwrite", "--set", feeder});
    Program program(words);
    CHECK(program.wait() == 2);
    CHECK_MESSAGE(contains(program.err(), "is an input, and the results would replace"), program.err());
    CHECK(!before.empty());
    CHECK(file_bytes(input) == before);
  };
  refused({"run", study / "scenario.yaml", "--out", study.path()}, study / "wholesale.csv");
  CHECK_FALSE(std::filesystem::exists(study / "summary.json"));

  // Under another name for the folder, and as the scenario itself.
  const TempDir other;
  std::filesystem::create_directory_symlink(study.path(), other / "link");
  refused({"run", study / "scenario.yaml", "--out", other / "link"}, study / "agents.csv");
  REQUIRE(Program({"run", small(), "--out", other / "run", "--mode", "in-process"}).wait() == 0);
  refused({"run", other / "run/scenario.resolved.yaml", "--out", other / "run"}, other / "run/scenario.resolved.yaml");

  REQUIRE(Program({"sweep", small(), "--out", other / "sweep"}).wait() == 0);
  const std::filesystem::path resolved = other / "sweep/runs/point-0001/seed-1/scenario.resolved.yaml";
  refused({"sweep", resolved, "--out", other / "sweep"}, resolved);
}

TEST_CASE("--overwrite never touches a wholesale study's own file") {
  const TempDir out;
  const std::string study = source_path("scenarios/wholesale/two-bus-adequacy.yaml");
  REQUIRE(Program({"wholesale", "adequacy", study, "--out", out.path()}).wait() == 0);
  const std::string resolved = file_bytes(out / "study.resolved.yaml");
  Program again(
      {"wholesale", "adequacy", out / "study.resolved.yaml", "--set", "degree=2", "--out", out.path(), "--overwrite"});
  CHECK(again.wait() == 2);
  CHECK(contains(again.err(), "is an input"));
  CHECK(file_bytes(out / "study.resolved.yaml") == resolved);
}

TEST_CASE("--overwrite spares the file of a load shape too") {
  const TempDir study;
  study.write("voltages.csv", "0.5\n0.7\n");
  study.write("feeder.dss", R"(New Circuit.t basekv=12.47 bus1=s
New Line.a bus1=s bus2=e length=0.1 units=km
New Loadshape.day npts=2 interval=12 mult=(file=voltages.csv)
New Load.e bus1=e kv=12.47 kw=100
Set voltagebases=[12.47]
Calcv
)");
  const auto scenario =
      study.write("scenario.yaml", "feeder: feeder.dss\nprices: {constant: 40}\nprofiles: {load: {shape: day}}\n");
  Program program({"run", scenario, "--out", study.path(), "--overwrite"});
  CHECK(program.wait() == 2);
  CHECK(file_bytes(study / "voltages.csv") == "0.5\n0.7\n");
}

TEST_CASE("clear notes an option that its solver does not use") {
  Program program({"clear", source_path("scenarios/clearing/case.yaml"), "--solver", "central", "--scheme",
                   "simultaneous", "--max-iterations", "3"});
  CHECK(program.wait() == 0);
  CHECK(contains(program.err(), "--scheme has no effect"));
  CHECK(contains(program.err(), "--max-iterations has no effect"));
}

TEST_CASE("too low a limit is reported before the launch") {
  for (const std::string limit : {"ulimit -n", "ulimit -u"}) {
    Program program({"run", scenario_path("ieee123-nominal"), "--out", "out"}, limit + " 200");
    CHECK(program.wait() == 1);
    CHECK(contains(program.err(), limit));
    CHECK_FALSE(std::filesystem::exists(program.folder() / "out"));
  }
  CHECK(Program({"run", small()}, "ulimit -Sn 30").wait() == 0);
}

TEST_CASE("a bad scenario exits 2 with the file, the line and a suggestion") {
  const TempDir folder;
  folder.write("small.m", file_bytes(source_path("scenarios/small.m")));
  const std::vector<std::pair<std::string, std::string>> faults{
      {"duraton: 5min", "did you mean 'duration'"},
      {"mitigation: {rule: closed-lop}", "closed-loop"},
      {"attacks: [{kind: load-increase, targets: [44], kw: 5, at: 1min}]", "44"},
      {"attacks: [{kind: load-increase, targets: [sma-4-11], kw: 5, at: 1min}]", "did you mean 'sma-4-1'"},
      {"attacks: [{kind: generator-outage, targets: [4], at: 1min}]", "population.generators"},
      {"attacks: [{kind: ignore-schedule, targets: [4], at: 2min, until: 1min}]", "later than"},
      {"population: {flexibility: [0.3, 0.1]}", "flexibility"},
      {"grid: {v_min: 1.1, v_max: 1.0}", "v_m"},
      {"primary: {loss_weight: .nan}", "loss_weight"},
      {"primary: {period: 90s}", "whole number"},
      {"start: yesterday", "2019-08-03T17:00"}};
  for (const auto& fault : faults) {
    Program program(
        {"check", folder.write("bad.yaml", "feeder: small.m\nprices: {constant: 40}\n" + fault.first + "\n")});
    CHECK(program.wait() == 2);
    INFO(program.err());
    CHECK(contains(program.err(), "bad.yaml:3: "));
    CHECK(contains(program.err(), fault.second));
  }
  Program missing({"run", folder.write("bad.yaml", "prices: {constant: 40}\nfeeder: smal.m\n")});
  CHECK(missing.wait() == 2);
  CHECK(contains(missing.err(), "bad.yaml:2: "));
  CHECK(contains(missing.err(), "small.m"));
  CHECK(Program({"check", folder.write("good.yaml", "feeder: small.m\nprices: {constant: 40}\n")}).wait() == 0);
  CHECK(Program({"run"}).wait() == 2);
  CHECK(Program({"run", small(), "--mode", "threads"}).wait() == 2);
}

TEST_CASE("clear gives the same answer in both modes, and exits 1 when infeasible") {
  const std::string example = source_path("scenarios/clearing/case.yaml");
  Program inside({"clear", example, "--json"}), apart({"clear", example, "--json", "--mode", "processes"});
  REQUIRE(inside.wait() == 0);
  REQUIRE(apart.wait() == 0);
  CHECK(json::parse(inside.out())["status"] == "optimal");
  CHECK(json::parse(inside.out())["buses"] == json::parse(apart.out())["buses"]);

  const TempDir folder;
  const std::string tight =
      folder.write("case.yaml", "feeder: " + source_path("scenarios/small.m").string() +
                                    "\nbids: " + source_path("scenarios/clearing/bids.csv").string() +
                                    "\nlmp_p: 40\nlmp_q: 4\nloss_weight: 10\nv_min: 1.03\n");
  for (const char* solver : {"nst-pac", "central"}) {
    Program program({"clear", tight, "--json", "--solver", solver});
    CHECK(program.wait() == 1);
    CHECK(json::parse(program.out())["status"] == "infeasible");
    CHECK(contains(program.err(), "lower voltage limit"));
  }
}

TEST_CASE("powerflow prints a balance that closes") {
  Program program({"powerflow", source_path("scenarios/ieee123.m"), "--json"});
  REQUIRE(program.wait() == 0);
  const json flow = json::parse(program.out());
  CHECK(flow["load_kw"] == 3490);
  CHECK(flow["import_kw"].get<double>() == doctest::Approx(3490 + flow["loss_kw"].get<double>()));
  CHECK(flow["loss_kw"].get<double>() == doctest::Approx(90.3076).epsilon(1e-5));
}

}  // namespace
}  // namespace feedermarket::testing
