#include "report/report.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <csignal>

#include "report/study_report.hpp"
#include "report/thinner.hpp"
#include "support/csv_writer.hpp"
#include "tests/cli/browser.hpp"
#include "tests/program.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

namespace fs = std::filesystem;
using nlohmann::json;

constexpr const char* kMarkup = "</script><script>window.broken=1</script><!--<img src=x>";

json data_of(const fs::path& folder) {
  const std::string html = file_bytes(folder / "report.html");
  const std::size_t start = html.find('>', html.find("<script id=\"data\"")) + 1;
  return json::parse(html.substr(start, html.find("</script>", start) - start));
}

bool holds(const json& list, const json& value) { return std::find(list.begin(), list.end(), value) != list.end(); }

void replace_in(const fs::path& file, const std::string& from, const std::string& to) {
  std::string text = file_bytes(file);
  REQUIRE(contains(text, from));
  write_file(file, text.replace(text.find(from), from.size(), to));
}

/// Goes through the first choices of every selector, and returns the figures that ever had a place that is no number.
constexpr const char* kTryEverything = R"(
  window.broken_figures = 0;
  for (const select of document.querySelectorAll('select')) {
    for (let k = Math.min(select.length, 4) - 1; k >= 0; --k) {
      select.selectedIndex = k;
      select.dispatchEvent(new Event('input'));
      broken_figures += [...document.querySelectorAll('.plot')].filter(
          plot => /NaN|Infinity|undefined|parsererror/.test(plot.innerHTML)).length;
    }
  }
  broken_figures)";
constexpr const char* kCountFigures = "document.querySelectorAll('.plot svg').length";

TEST_CASE("thinning keeps the extremes, the ends and both sides of a moment, within its limit") {
  report::Thinner thinner(100, {1}, {70'000.5});
  for (int k = 0; k < 100'000; ++k) {
    thinner.add({1.0 * k, k == 31'337 ? 9 : k == 55'555 ? -9 : k % 10 == 0 ? NAN : std::sin(k)});
    if (thinner.rows().size() > 100) FAIL("over the limit at row ", k);
  }
  json times = json::array();
  for (const auto& row : thinner.rows()) times.push_back(row.values[0]);
  for (const double time : {0, 31'337, 55'555, 70'000, 70'001, 99'999}) CHECK(holds(times, time));
  CHECK(times.size() > 40);
  CHECK(std::is_sorted(times.begin(), times.end()));
}

TEST_CASE("a run ends with a report of its own figures, which `report` repeats byte for byte") {
  Program run({"run", scenario_path("small").string(), "--mode", "in-process", "--out", "out"});
  REQUIRE(run.wait() == 0);
  const fs::path folder = run.folder() / "out";
  const json data = data_of(folder);
  CHECK(data["thinned"].empty());
  const std::vector<Row> pcc = read_table(folder / "pcc.csv"), prices = read_table(folder / "dlmp.csv");
  REQUIRE(data["pcc"]["import_kw"].size() == pcc.size());
  for (std::size_t k = 0; k < pcc.size(); ++k) {
    CHECK(std::abs(data["pcc"]["import_kw"][k].get<double>() - pcc[k]["import_kw"]) < 0.0051);
  }
  CHECK(data["feeder"]["buses"].back()["name"] == prices.back().text("bus"));
  CHECK(std::abs(data["feeder"]["prices"].back()["dlmp_p_usd_per_mwh"].back().get<double>() -
                 prices.back()["dlmp_p_usd_per_mwh"]) < 0.00051);
  CHECK(data["attacks"][0]["from"] == 420);
  CHECK(data["attacks"][0]["to"] == 960);

  const TempDir moved;
  fs::copy(folder, moved.path());
  fs::remove(moved / "report.html");
  REQUIRE(Program({"report", moved.path().string()}).wait() == 0);
  CHECK(std::ranges::equal(file_bytes(moved / "report.html"), file_bytes(folder / "report.html")));

  REQUIRE(Program({"run", scenario_path("small").string(), "--mode", "in-process", "--out", folder.string(),
                   "--overwrite", "--no-report"})
              .wait() == 0);
  CHECK_FALSE(fs::exists(folder / "report.html"));
}

TEST_CASE("the report of a run that is going says so, and that of one that was killed does not") {
  const TempDir folder;
  const auto simulated_s = [&] {
    const json summary = json::parse(file_bytes(folder / "summary.json"), nullptr, false);
    return summary.is_object() ? summary.value("simulated_s", 0.0) : 0;
  };
  Program run({"run", scenario_path("small").string(), "--mode", "in-process", "--set", "duration=300d", "--set",
               "outputs.tables=[pcc]", "--out", folder.path().string()});
  REQUIRE(eventually([&] { return simulated_s() > 0; }));
  report::write_report(folder.path());
  const json going = data_of(folder.path())["summary"];
  CHECK((going["running"] == true && going["simulated_s"] > 0));
  if (!browser_program().empty()) {
    Browser browser;
    browser.open(folder / "report.html");
    CHECK(browser.evaluate("document.querySelector('.status').textContent") == "running");
    CHECK(contains(browser.evaluate("document.querySelector('.story').textContent").dump(), "of 7200:00:00"));
  }
  kill(run.pid(), SIGKILL);
  run.wait();
  report::write_report(folder.path());
  CHECK(data_of(folder.path())["summary"]["running"] == false);
}

TEST_CASE("a folder that cannot be reported gets an error that names the file and the cause") {
  const Run run("small");
  const auto error = [&] { return input_error_of([&] { report::write_report(run.folder()); }); };
  write_file(run.folder() / "pcc.csv", "time_s,import_kw\n0,1\n60,many\n");
  CHECK(contains(error(), "pcc.csv:3: import_kw"));
  replace_in(run.folder() / "summary.json", "\"incidents\"", "\"other\"");
  CHECK(contains(error(), "summary.json: is damaged: key 'incidents' not found"));
  replace_in(run.folder() / "summary.json", "\"format_version\": 1", "\"format_version\": 2");
  CHECK(contains(error(), "has format_version 2"));
  write_file(run.folder() / "summary.json", "{\"format_");
  CHECK(contains(error(), "summary.json: is damaged"));
  fs::remove(run.folder() / "summary.json");
  CHECK(contains(error(), "neither summary.json nor sweep.json"));
  CHECK_FALSE(fs::exists(run.folder() / "report.html"));
  CHECK(Program({"report", run.folder().string()}).wait() == 2);
}

TEST_CASE("a long run on a large feeder is thinned under 10 MB, and keeps its extreme and its incident") {
  const Run run("small");
  fs::remove(run.folder() / "voltages.csv");
  {
    CsvWriter buses(run.folder() / "buses.csv", {"bus", "parent"});
    CsvWriter prices(run.folder() / "dlmp.csv", {"time_s", "clearing", "bus", "dlmp_p_usd_per_mwh"});
    buses.integer(0).blank().end_row();
    for (int bus = 1; bus < 3500; ++bus) buses.integer(bus).integer(bus / 2).end_row();
    for (int clearing = 0; clearing < 60; ++clearing) {
      for (int bus = 0; bus < 3500; ++bus) {
        prices.integer(clearing * 100).integer(clearing).integer(bus);
        prices.number(clearing == 37 && bus == 3331 ? 999 : 40 + std::sin(bus), 4).end_row();
      }
    }
  }
  CHECK(fs::file_size(report::write_report(run.folder())) < 10'000'000);
  const json data = data_of(run.folder());
  json times = json::array();
  for (const json& frame : data["feeder"]["prices"]) {
    times.push_back(frame["time_s"]);
    CHECK(holds(frame["dlmp_p_usd_per_mwh"], 999) == (frame["clearing"] == 37));
  }
  for (const int time_s : {0, 400, 500, 3700, 5900}) CHECK(holds(times, time_s));
  CHECK(contains(data["thinned"].dump(), fmt::format("dlmp.csv: {} of 60", times.size())));
  CHECK(contains(data["thinned"].dump(), "of 3500 buses"));
}

TEST_CASE("a study shrinks until it fits, and refuses an axis without a label") {
  const TempDir folder;
  report::Table table{"Long", {"Text"}, {1000, {std::string(20'000, 'x')}}};
  report::write_study_report(folder / "report.html", {.title = "Study", .items = {table}});
  CHECK(fs::file_size(folder / "report.html") < 10'000'000);
  CHECK(data_of(folder.path())["thinned"][0] == "Long: the first 250 of 1000 rows are shown.");
  CHECK_THROWS_AS(report::write_study_report(folder / "other.html", {.items = {report::Chart{.x_label = "Hour"}}}),
                  std::invalid_argument);
}

TEST_CASE("a sweep ends with its curves, and a link to the page of each run") {
  Program sweep({"sweep", scenario_path("small").string(), "--vary", "network.latency_ms=20,5", "--vary",
                 "mitigation.rule=one-shot,off", "--out", "out"});
  REQUIRE(sweep.wait() == 0);
  const fs::path folder = sweep.folder() / "out";
  const json chart = data_of(folder)["items"][0];
  const std::vector<Row> latencies = where(read_table(folder / "sweep.csv"), "metric", "latency_s");
  CHECK(chart["yLabel"] == "Clearing latency [s]");
  CHECK(chart["series"][1]["name"] == "mitigation.rule = off");
  CHECK(chart["series"][1]["x"] == json{5, 20});
  CHECK(chart["series"][1]["y"] == json{latencies.at(3)["mean"], latencies.at(1)["mean"]});
  if (browser_program().empty()) {
    MESSAGE("The browser tests are skipped: install chromium, or set FEEDERMARKET_BROWSER");
    return;
  }
  Browser browser;
  browser.open(folder / "report.html");
  CHECK(browser.evaluate(kCountFigures).get<int>() > 3);
  const std::string link = browser.evaluate("document.querySelectorAll('#runs a')[2].getAttribute('href')");
  browser.open((folder / link).lexically_normal());
  CHECK(contains(browser.evaluate("document.querySelector('.subtitle').textContent").dump(),
                 "Grid point 3 of a sweep: network.latency_ms = 5, mitigation.rule = one-shot · seed 1"));
  CHECK(browser.complaints() == "");
}

TEST_CASE("a sweep's page has logarithmic axes where values span decades, its spreads, its differences and its ROC") {
  Program sweep({"sweep", scenario_path("small").string(), "--vary", "network.latency_ms=0.1,3,100", "--vary",
                 "detection.method=adaptive,threshold", "--baseline", "detection.method=threshold", "--seeds", "3",
                 "--out", "out"});
  REQUIRE(sweep.wait() == 0);
  std::map<std::string, json> items;
  const json data = data_of(sweep.folder() / "out");
  for (const json& item : data["items"]) items[item["title"]] = item;
  const Row first = where(read_table(sweep.folder() / "out/sweep.csv"), "metric", "latency_s").front();
  const json& latency = items.at("Clearing latency [s]");
  CHECK((latency["logX"] == true && latency["logY"] == true));
  CHECK(latency["series"][0]["high"][0] == first["ci95_high"]);
  CHECK(items.at("Cost [$]")["logY"] == false);
  CHECK(holds(items.at("Means and spreads")["rows"],
              json{"Clearing latency [s]", "0.1", "adaptive", 3, first["mean"], first["sd"], first["ci95_low"],
                   first["ci95_high"], first["p5"], first["p95"]}));
  CHECK(items.at("Receiver operating characteristic (ROC)")["series"].size() == 6);
  CHECK_FALSE(items.at("Differences from the baseline detection.method=threshold, paired by seed")["rows"].empty());
}

TEST_CASE("the settlement study's page states its conclusion, its variants and its paper, and exports its figures") {
  Program study(
      {"wholesale", "settle", source_path("scenarios/wholesale/virtual-traders.yaml").string(), "--out", "out"});
  REQUIRE(study.wait() == 0);
  const std::string story = data_of(study.folder() / "out")["story"].dump();
  for (const char* part : {"falls from 4.61 to 1.97 $/MWh", "“base” is the study", "Güler"})
    CHECK(contains(story, part));
  REQUIRE(Program({"report", (study.folder() / "out").string(), "--figures"}).wait() == 0);
  CHECK(where(read_table(study.folder() / "out/figures/cleared-demand.csv"), "series", "real time").size() == 14 * 24);
}

TEST_CASE("thinning keeps every SMA's extremes of both scores") {
  const Run run("ieee123-nominal", {"duration=6h", "primary.solver=newton", "outputs.tables=[agents, scores]"});
  report::write_report(run.folder());
  std::map<std::pair<std::string, std::string>, std::pair<double, double>> extremes;
  for (const Row& row : run.table("scores.csv")) {
    for (const char* column : {"score", "absolute_score"}) {
      auto& [low, high] = extremes.try_emplace({row.text("agent"), column}, INFINITY, -INFINITY).first->second;
      low = std::min(low, row[column]);
      high = std::max(high, row[column]);
    }
  }
  const json data = data_of(run.folder());
  REQUIRE(data["smas"].size() == 353);
  for (const json& sma : data["smas"]) {
    REQUIRE(sma["scores"]["thinned"] == true);
    for (const char* column : {"score", "absolute_score"}) {
      const auto [low, high] = extremes.at({sma["name"], column});
      CHECK((holds(sma["scores"][column], low) && holds(sma["scores"][column], high)));
    }
  }
}

TEST_CASE("in a browser the report loads cleanly, and the slider changes the map" *
          doctest::skip(browser_program().empty())) {
  const Run run("small", {"network.latency_ms=5"});
  Browser browser;
  browser.open(report::write_report(run.folder()));
  CHECK(browser.evaluate(kCountFigures).get<int>() >= 19);
  const std::string colours = "[...document.querySelectorAll('#map [data-bus]')].map(bus => bus.getAttribute('fill'))";
  const json at_start = browser.evaluate(colours);
  CHECK(at_start.size() == 9);
  for (int step = 0; step < 3; ++step) browser.press("#map-time", "ArrowRight", 39);
  CHECK(contains(browser.evaluate("document.querySelector('output').value").dump(), "clearing 4"));
  CHECK(browser.evaluate(colours) != at_start);
  browser.press("#map-time", "Home", 36);
  CHECK(browser.evaluate(colours) == at_start);
  CHECK(browser.evaluate(kTryEverything) == 0);

  // As of a run that failed at once, with nothing but its summary.
  for (const auto& file : std::vector(fs::directory_iterator(run.folder()), fs::directory_iterator())) {
    if (file.path().extension() == ".csv") fs::remove(file);
  }
  replace_in(run.folder() / "summary.json", "\"failure\": null", "\"failure\": \"no room\"");
  browser.open(report::write_report(run.folder()));
  CHECK(contains(browser.evaluate("document.body.innerText").dump(), "The run failed: no room"));
  CHECK(browser.complaints() == "");

  browser.evaluate("console.error('noticed')");
  CHECK(contains(browser.complaints(), "noticed"));
}

TEST_CASE("in a browser the map and the charts follow the chosen phase" * doctest::skip(browser_program().empty())) {
  const Run run("tutorial/scenario", {"duration=10min"});
  Browser browser;
  browser.open(report::write_report(run.folder()));
  const auto without_value = [&](int phase) {
    return browser.evaluate(fmt::format(R"((select => {{
      select.selectedIndex = {};
      select.dispatchEvent(new Event('input'));
      return document.querySelectorAll('#map [fill="#fff"]').length;
    }})(document.querySelector('select[name=Phase]')))",
                                        phase));
  };
  CHECK(without_value(0) == 0);
  CHECK(without_value(2) == 2);  // the terrace and the cottages
  CHECK(without_value(3) == 1);  // the orchard
  CHECK(browser.evaluate(kTryEverything) == 0);
  CHECK(browser.complaints() == "");
}

TEST_CASE("in a browser the map shows open lines, dark buses and islands over time" *
          doctest::skip(browser_program().empty())) {
  const Run run("attacks/line-outage", {"population.generators=[{bus: 5, kw: 400, grid_forming: true}]",
                                        "attacks.0.links=[3-4, 8-9]", "switching.switches=[7-9]"});
  Browser browser;
  browser.open(report::write_report(run.folder()));
  // Open lines, the two ties among them; dark buses; buses of an island.
  const auto counts = [&] {
    return browser.evaluate(R"(['.open-line', '[data-bus][fill="#000"]', '[data-bus][fill="#e69f00"]'].map(
        selector => document.querySelectorAll('#map ' + selector).length))");
  };
  CHECK(counts() == json{2, 0, 0});
  browser.press("#map-time", "ArrowRight", 39);
  CHECK(counts() == json{4, 1, 2});
  browser.press("#map-time", "ArrowRight", 39);
  CHECK(counts() == json{3, 0, 2});
  browser.press("#map-time", "End", 35);
  CHECK(counts() == json{2, 0, 0});
  CHECK(browser.evaluate("document.querySelectorAll('#load-served .plot svg').length") == 1);
  CHECK(browser.evaluate(kTryEverything) == 0);
  CHECK(browser.complaints() == "");
}

TEST_CASE("in a browser a user's names stay text" * doctest::skip(browser_program().empty())) {
  const TempDir folder;
  folder.write("names.dss", R"(New Circuit.names basekv=12.47 bus1=head
New Line.a bus1=head bus2="<script>" r1=0.3 x1=0.6 length=1
New Line.b bus1="<script>" bus2="=1+1" r1=0.3 x1=0.6 length=1
New Line.c bus1="<script>" bus2="</script>" r1=0.3 x1=0.6 length=1
New Load.b bus1="=1+1" kv=12.47 kw=100 kvar=30
New Load.c bus1="</script>" kv=12.47 kw=100 kvar=30
)");
  const Run run(
      read_scenario(folder.write("=2+2<b>.yaml", "feeder: names.dss\nprices: {constant: 40}\nduration: 5min\n"), {}));
  CHECK(contains(file_bytes(run.folder() / "dlmp.csv"), ",'=1+1,"));
  replace_in(run.folder() / "summary.json", "\"warnings\": []", fmt::format("\"warnings\": [\"{}\"]", kMarkup));
  Browser browser;
  browser.open(report::write_report(run.folder()));
  CHECK(browser.evaluate(kTryEverything) == 0);
  const json buses = browser.evaluate("[...document.querySelector('select[name=Bus]').options].map(it => it.text)");
  for (const char* name : {"<script>", "</script>", "=1+1"}) CHECK(holds(buses, name));
  CHECK(browser.evaluate("document.querySelector('h1').firstChild.data") == "=2+2<b>");
  CHECK(browser.evaluate("document.querySelector('.warning li').textContent") == kMarkup);
  CHECK(browser.evaluate("[document.scripts.length, document.images.length, 'broken' in window]") == json{2, 0, false});
  CHECK(browser.complaints() == "");
}

}  // namespace
}  // namespace feedermarket::testing
