#include <cxxabi.h>
#include <doctest/doctest.h>
#include <fmt/format.h>

#include <csignal>
#include <sstream>

#include "agents/wire/fields.hpp"
#include "agents/wire/protocol.hpp"
#include "coordinator/launch/children.hpp"
#include "tests/program.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

using namespace std::chrono_literals;
namespace fs = std::filesystem;

/// Each structure on the wire, with its position among its alternatives (or nothing), its fields in order,
/// and how many of them versions 1, 2 and 3 have.
using Layout = std::set<std::string>;

template <class T>
void describe(Layout& layout, const std::string& position = {});

template <class... Alternatives>
void describe_within(Layout& layout, const std::variant<Alternatives...>* /*type*/) {
  int position = 0;
  (describe<Alternatives>(layout, std::to_string(position++)), ...);
}

template <class... Fields>
void describe_within(Layout& layout, const std::tuple<Fields&...>* /*type*/) {
  (describe<Fields>(layout), ...);
}

template <class T>
void describe(Layout& layout, const std::string& position) {
  if constexpr (requires { typename T::value_type; }) {
    describe<typename T::value_type>(layout);
  } else if constexpr (requires { std::variant_size<T>::value; }) {
    describe_within(layout, static_cast<const T*>(nullptr));
  } else if constexpr (std::is_class_v<T>) {
    const std::unique_ptr<char, void (*)(void*)> full(abi::__cxa_demangle(typeid(T).name(), nullptr, nullptr, nullptr),
                                                      std::free);
    std::string_view name = full.get();
    for (const std::string_view prefix : {"feedermarket::", "wire::"}) {
      if (name.starts_with(prefix)) name.remove_prefix(prefix.size());
    }
    // An envelope within Steps is described as a frame, and the message in a receipt as a record.
    if (position.empty() && (std::is_same_v<T, Envelope> || std::is_same_v<T, record::Sent>)) return;
    std::string fields(wire::Layout<T>::kNames);
    std::erase_if(fields, [](char letter) { return letter == '(' || letter == ')'; });
    layout.insert(fmt::format("{} at [{}] with {}, {}, {} and {} of {}", name, position,
                              std::min(wire::field_count<T>(), wire::kInVersion1<T>),
                              std::min(wire::field_count<T>(), wire::kInVersion2<T>),
                              std::min(wire::field_count<T>(), wire::kInVersion3<T>),
                              std::min(wire::field_count<T>(), wire::kInVersion4<T>), fields));
    describe_within(layout, static_cast<const decltype(wire::fields(std::declval<T&>()))*>(nullptr));
  }
}

Layout documented(const std::string& page) {
  Layout layout;
  std::istringstream lines(page);
  for (std::string line; std::getline(lines, line);) {
    std::istringstream row(line);
    std::vector<std::string> cells;
    for (std::string cell; line.starts_with("| ") && std::getline(row, cell, '|');)
      cells.push_back(cell.size() < 2 ? "" : cell.substr(1, cell.size() - 2));
    if (cells.size() < 3) continue;
    if (cells[1].starts_with('`')) cells.insert(cells.begin(), "");
    if (cells.size() < 4 || !cells[2].starts_with('`')) continue;
    std::string names;
    std::istringstream words(cells[3]);
    for (std::string skipped, name; std::getline(words, skipped, '`') && std::getline(words, name, '`');)
      names += (names.empty() ? "v." : ", v.") + name;
    const auto fields_before = [&](std::size_t mark) {
      const std::string older = cells[3].substr(0, mark);
      return std::count(older.begin(), older.end(), '`') / 2;
    };
    const std::size_t fifth = cells[3].find("¶");
    const std::size_t fourth = std::min(cells[3].find("§"), fifth);
    const std::size_t third = std::min(cells[3].find("‡"), fourth);
    layout.insert(fmt::format("{} at [{}] with {}, {}, {} and {} of {}", cells[2].substr(1, cells[2].size() - 2),
                              cells[1], fields_before(std::min(cells[3].find("†"), third)), fields_before(third),
                              fields_before(fourth), fields_before(fifth), names));
  }
  return layout;
}

TEST_CASE("the wire is as its page describes it") {
  const std::string page = file_bytes(source_path("docs/reference/wire-protocol.md"));
  CHECK(page.starts_with(fmt::format("# Wire protocol, version {}\n", wire::kVersion)));
  Layout real;
  describe<wire::Frame>(real);
  const Layout described = documented(page);
  CHECK(real.size() > std::variant_size_v<wire::Frame> + std::variant_size_v<Body>);
  for (const std::string& entry : real) CHECK_MESSAGE(described.contains(entry), "not on the page: ", entry);
  for (const std::string& entry : described) CHECK_MESSAGE(real.contains(entry), "not on the wire: ", entry);
}

/// A run of the small scenario, and one agent started by hand.
class Joined {
 public:
  Joined(const std::string& name, const std::vector<std::string>& options, std::string_view script = {})
      : run(arguments(name, options)) {
    const fs::path file = run.folder() / "join";
    REQUIRE(eventually([&] { return fs::exists(file); }));
    CHECK(fs::status(file).permissions() == (fs::perms::owner_read | fs::perms::owner_write));
    if (!script.empty()) {
      agent_.start(0, {source_path(script), file, name});
    } else {
      agent_.start(0, {binary_path("feedermarket-agent"), "--join", file, "--name", name});
    }
  }

  static std::vector<std::string> arguments(const std::string& name, std::vector<std::string> options) {
    options.insert(options.begin(),
                   {"run", scenario_path("small"), "--out", "out", "--external", name, "--join-file", "join"});
    return options;
  }

  bool has(const std::string& table, std::string_view text, std::chrono::seconds deadline = 120s) const {
    return eventually([&] { return contains(file_bytes(run.folder() / "out" / table), text); }, deadline);
  }
  pid_t agent() const { return agent_.running().at(0); }
  std::string agents_end() {
    std::vector<Children::Loss> ends;
    return eventually([&] { return !(ends = agent_.losses()).empty(); }, 10s) ? ends[0].how : "still runs";
  }

  Program run;

 private:
  Children agent_;
};

TEST_CASE("an agent started by hand changes no result, on Unix sockets or on TCP") {
  const Run local("small");
  for (const std::vector<std::string>& options :
       {std::vector<std::string>{"--agents-per-process", "4"}, {"--listen", "127.0.0.1"}}) {
    Joined joined("smo-4", options);
    CHECK(joined.run.wait() == 0);
    CHECK(joined.agents_end() == "exited with status 0");
    CHECK(differing_tables(joined.run.folder() / "out", local.folder()) == "");
    CHECK_FALSE(fs::exists(joined.run.folder() / "join"));
  }
}

TEST_CASE("with an external SMO, three-phase iterates are no datagrams, and a note says so") {
  Joined joined("smo-4", {"--set", "grid.model=three-phase", "--set", "primary.exchange=async", "--set",
                          "duration=1min", "--set", "network={preset: lte, loss: 0.05}"});
  CHECK(joined.run.wait() == 0);
  CHECK(contains(joined.run.err(), "primary.exchange has no effect: with an external SMO"));
  const Run reliable("small", {"grid.model=three-phase", "duration=1min", "network={preset: lte, loss: 0.05}"});
  CHECK(differing_tables(joined.run.folder() / "out", reliable.folder()) == "");
}

void check_stands_in_for_an_sma(std::string_view script) {
  Joined joined("sma-4-2", {"--set", "attacks=[{kind: crash, targets: [smo-4], at: 6min, until: 9min}]"}, script);
  REQUIRE(joined.run.wait() == 0);
  CHECK(joined.agents_end() == "exited with status 0");
  const fs::path out = joined.run.folder() / "out";
  CHECK(contains(file_bytes(out / "timing.json"), "\"dropped_frames\": 0"));
  CHECK(where(read_table(out / "events.csv"), "event", "agent-lost").empty());
  const std::vector<Row> rows = where(read_table(out / "schedules.csv"), "agent", "sma-4-2");
  REQUIRE(rows.size() > 10);
  for (const Row& row : {rows.front(), rows.back()}) {
    CHECK(row["setpoint_kw"] < 0);
    CHECK(row["metered_kw"] == row["setpoint_kw"]);
  }
}

TEST_CASE("the example of release 0.1 stands in for an SMA, through a restart of its SMO" *
          doctest::skip(python_agents_cannot_run())) {
  check_stands_in_for_an_sma("tests/release-0.1/own_sma.py");
}

TEST_CASE("so does the shipped example" * doctest::skip(python_agents_cannot_run())) {
  check_stands_in_for_an_sma("examples/own_sma.py");
}

TEST_CASE("an external agent that stops answering is left behind, and leaves when it wakes") {
  Joined joined("sma-4-2", {"--set", "duration=30d", "--set", "impact.twin=false"});
  REQUIRE(joined.has("pcc.csv", "\n120"));
  kill(joined.agent(), SIGSTOP);
  CHECK(joined.has("events.csv", "agent-lost,sma-4-2,", 10s));
  kill(joined.agent(), SIGCONT);
  CHECK(joined.agents_end() == "exited with status 0");
}

TEST_CASE("an external agent leaves when the coordinator is gone") {
  for (const bool own : {false, !python_agents_cannot_run()}) {
    Joined joined("sma-4-2", {"--set", "duration=30d", "--set", "impact.twin=false"},
                  own ? "tests/release-0.1/own_sma.py" : "");
    REQUIRE(joined.has("pcc.csv", "\n120"));
    kill(joined.run.pid(), SIGKILL);
    CHECK(joined.agents_end() == "exited with status 1");
  }
}

TEST_CASE("an external agent that never comes fails the run by name") {
  Program run(Joined::arguments("smo-4", {"--join-wait", "1"}));
  CHECK(run.wait() == 1);
  CHECK(contains(run.err(), "smo-4 did not join within 1 s"));
  CHECK_FALSE(fs::exists(run.folder() / "join"));
}

TEST_CASE("options for clusters and external agents that cannot work are refused") {
  const auto refused = [](std::vector<std::string> options, std::string_view why) {
    options.insert(options.begin(), {"run", scenario_path("small"), "--out", "out"});
    Program run(options);
    CHECK(run.wait() == 2);
    CHECK_MESSAGE(contains(run.err(), why), run.err());
    CHECK_FALSE(fs::exists(run.folder() / "out"));
  };
  refused({"--external", "smo-4"}, "--join-file");
  refused({"--external", "smo-44", "--join-file", "join"}, "no agent has this name");
  refused({"--external", "smo-4", "--join-file", "out/../out/join"}, "outside the results");
  refused({"--external", "smo-4", "--join-file", "stdout"}, "exists already");
  refused(
      {"--external", "smo-4", "--join-file", "join", "--set", "attacks=[{kind: crash, targets: [smo-4], at: 1min}]"},
      "crash attack");
  refused({"--launcher", "mpi", "--mode", "in-process"}, "--mode processes");
  refused({"--hosts", "3"}, "--launcher slurm");
  refused({"--listen", "0.0.0.0"}, "this host's IPv4 addresses are");
}

TEST_CASE("a launcher that is not installed fails the run by name") {
  Program run({"run", scenario_path("small"), "--launcher", "slurm", "--listen", "127.0.0.1"}, "export PATH=/absent");
  CHECK(run.wait() == 1);
  CHECK(contains(run.err(), "cannot start srun"));
}

}  // namespace
}  // namespace feedermarket::testing
