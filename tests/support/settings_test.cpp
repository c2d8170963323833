#include "support/yaml/settings.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

#include "support/duration.hpp"
#include "tests/fixtures.hpp"

namespace feedermarket {
namespace {

using namespace testing;

/// Uses every getter, and returns what they gave.
std::string read_all(const Settings& settings) {
  std::string seen = settings.file("feeder").filename().string();
  seen += fmt::format(" {}", settings.integer("seed", {0}, 1));
  seen += " " + settings.text("name", "");
  const Settings market = settings.section("market");
  seen += fmt::format(" {}", market.number("price", {-100, 100}, 0.1));
  const Range share = market.interval("share", {0, 1}, Range{0, 0.3});
  seen += fmt::format(" {}..{} {}", share.min, share.max, market.flag("masked", true));
  seen += fmt::format(" {}", market.choice_index("solver", {"nst-pac", "central"}, 0));
  for (const Settings& attack : settings.sections("attacks")) {
    seen += fmt::format(" @{}", attack.duration_s("at", {0}));
    seen += fmt::format("-{}", attack.duration_s("until", {0}, Range{}.max));
    for (const LocatedText& target : attack.texts("targets")) seen += ":" + target.text;
  }
  settings.reject_unknown_keys();
  return seen;
}

struct Scenario {
  TempDir dir;

  Settings load(const std::string& yaml, const std::vector<std::string>& overrides = {}) const {
    dir.write("grid.m", "");
    return Settings::load(dir.write("s.yaml", yaml), overrides);
  }
  std::string error(const std::string& yaml, const std::vector<std::string>& overrides = {}) const {
    return input_error_of([&] { read_all(load(yaml, overrides)); });
  }
};

constexpr const char* kFull = R"(feeder: grid.m
seed: 9007199254740993
name: "a: \"b\" # é"
market: {price: -2.5, share: 0.2, masked: No, solver: Central}
attacks:
  - {at: 1h30min, targets: &both [25, "null"]}
  - {at: 20ms, until: 7, targets: *both}
)";

TEST_CASE_FIXTURE(Scenario, "settings give their values or their fallbacks") {
  CHECK(read_all(load("feeder: grid.m\nmarket:\nattacks:\n---\n")) == "grid.m 1  0.1 0..0.3 true 0");
  CHECK(read_all(load(kFull)) ==
        "grid.m 9007199254740993 a: \"b\" # é -2.5 0.2..0.2 false 1 @5400-inf:25:null @0.02-7:25:null");
}

TEST_CASE_FIXTURE(Scenario, "the resolved document loads to the same values from anywhere") {
  for (const char* yaml : {kFull, "feeder: grid.m"}) {
    const Settings first = load(yaml);
    const std::string values = read_all(first);
    const Settings second = Settings::load(dir.write("elsewhere/resolved.yaml", first.resolved_yaml()));
    CHECK(read_all(second) == values);
    CHECK(second.resolved_yaml() == first.resolved_yaml());
    CHECK(contains(first.resolved_yaml(), "\n  solver: "));
  }
}

TEST_CASE_FIXTURE(Scenario, "overrides create, change and replace") {
  CHECK(read_all(load("feeder: grid.m", {"market.price=5", "attacks.0.at=1min"})) ==
        "grid.m 1  5 0..0.3 true 0 @60-inf");
  CHECK(read_all(load(kFull, {"attacks=[]", "market={share: [0, 1]}", "name=x=y", "seed=1e3"})) ==
        "grid.m 1000 x=y 0.1 0..1 true 0");
  CHECK(contains(read_all(load(kFull, {"attacks.1.targets.0=7"})), "inf:25:null @0.02-7:7:null"));
}

TEST_CASE_FIXTURE(Scenario, "a path in an override is relative to the working directory") {
  CHECK(contains(error(kFull, {"feeder=grid.m"}), "--set feeder: feeder: 'grid.m': no such file"));
  CHECK(error(kFull, {"feeder=" + std::filesystem::relative(dir / "grid.m").string()}).empty());
}

TEST_CASE_FIXTURE(Scenario, "a fault in an override is located there") {
  CHECK(error(kFull, {"market.prise=1"}) == "--set market.prise: unknown key 'market.prise'; did you mean 'price'?");
  CHECK(error(kFull, {"market={price: x}"}).starts_with("--set market: market.price: expected a finite number"));
  for (const std::string path : {"attacks.5.at", "attacks.at", "seed.x", "market..price"}) {
    CHECK(error(kFull, {path + "=1"}).starts_with("--set " + path + ": "));
  }
  CHECK(contains(error(kFull, {"seed"}), "key.path=value"));
  CHECK(error(kFull, {"seed=[1"}).starts_with("--set seed: this is not valid YAML"));
}

TEST_CASE_FIXTURE(Scenario, "a fault in the file is refused by line") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"sead: 1", ":2: unknown key 'sead'; did you mean 'seed'?"},
      {"seed: 1\nseed: 2", ":3: the key 'seed' is repeated (first on line 2)"},
      {"---\nseed: 1", ":3: a second YAML document"},
      {"seed: 1.5", ":2: seed: expected a whole number"},
      {"seed:", ":2: seed: expected a number but found nothing"},
      {"market:\n  price: .nan", ":3: market.price: expected a finite number"},
      {"market: {price: inf}", "expected a finite number"},
      {"market: {price: 101}", "it must be from -100 to 100"},
      {"market: {share: [0.5, 0.2]}", "the minimum 0.5 is above the maximum 0.2"},
      {"market: {share: [0, 0, 1]}", "[min, max]"},
      {"market: {solver: nstpac}", "did you mean 'nst-pac'?"},
      {"market: {masked: maybe}", "true or false"},
      {"market: 40", ":2: market: expected a section"},
      {"market:\n\tprice: 1", "not tabs"},
      {"attacks: {at: 1}", "expected a list"},
      {"attacks:\n - at: 1\n - until: 2", ":4: the required key 'attacks.1.at' is missing"},
      {"attacks: [{at: 7 weeks}]", "a duration such as"},
      {"attacks: [{at: -1min}]", "at least 0s"},
      {"a: &a [*a]", "an alias cannot stand inside"},
      {"a: " + std::string(5000, '[') + std::string(5000, ']'), "nested more than 32 deep"},
      {"#" + std::string(16U << 20U, ' '), "too large"}};
  for (const auto& fault : cases) {
    const std::string message = error("feeder: grid.m\n" + fault.first + "\n");
    CHECK_MESSAGE(contains(message, fault.second), message);
  }
  CHECK(contains(error("seed: 1\nfeder: grid.m"), "s.yaml:2: found the key 'feder'"));
  CHECK(contains(error("seed: 1\nfeder: grid.m"), "did you mean 'feeder'?"));
  CHECK(contains(error("feeder: grod.m"), "no such file; did you mean 'grid.m'?"));
  CHECK(contains(error("- a"), "key: value"));
  CHECK(contains(error(","), "YAML"));
}

TEST_CASE_FIXTURE(Scenario, "aliases cannot blow a document up") {
  std::string yaml = "a0: &a0 [x, x]\n";
  for (int i = 1; i < 30; ++i) yaml += fmt::format("a{0}: &a{0} [*a{1}, *a{1}, *a{1}]\n", i, i - 1);
  CHECK(contains(error(yaml), "with aliases expanded"));
}

TEST_CASE_FIXTURE(Scenario, "a key that is looked for but never read is not ignored") {
  const Settings settings = load("unit: kW");
  CHECK(settings.has("unit"));
  CHECK_FALSE(settings.is_section("unit"));
  CHECK(contains(input_error_of([&] { settings.reject_unknown_keys(); }), "s.yaml:1: unit: has no effect"));
}

TEST_CASE("durations") {
  CHECK(parse_duration_s("1.5H") == 5400);
  CHECK(parse_duration_s("1d 2 min 3s") == 86523);
  for (const char* text : {"", "min", "1h30", "1s1h", "1h-5min", "nans", "1e308d", "5:00"}) {
    CHECK_MESSAGE(!parse_duration_s(text), text);
  }
}

}  // namespace
}  // namespace feedermarket
