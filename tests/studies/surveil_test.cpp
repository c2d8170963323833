#include "studies/surveillance/surveil.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>

#include "studies/surveillance/model_file.hpp"
#include "tests/fixtures.hpp"

namespace feedermarket::surveillance {
namespace {

using namespace testing;

std::filesystem::path example(const std::string& name) {
  return source_path("scenarios/surveillance/synthetic-" + name + ".csv");
}

std::string hourly(const std::string& rows) { return "Date,Hr_End,DA_Demand,RT_Demand\n" + rows; }

TradeFile read(const std::string& text, const std::optional<std::string>& trader = {}) {
  const TempDir folder;
  return read_trades({folder.write("trades.csv", text), trader});
}

std::string refusal(const std::string& text, const std::optional<std::string>& trader = {}) {
  return input_error_of([&] { read(text, trader); });
}

TEST_CASE("older ISO New England headers and dates are read") {
  const TradeFile trades = read("Date,Hour,DA_DEMD,DEMAND,DryBulb,DewPnt\n9/13/2011,24,100,110,80,60\n");
  CHECK(trades.rows.at(0).hour.text() == "2011-09-13 hour ending 24");
  CHECK(trades.usable.at(0).day_ahead_mw == 100);
  CHECK(trades.usable.at(0).real_time_mw == 110);
  CHECK(trades.usable.at(0).thi == doctest::Approx(73));
}

TEST_CASE("the hour that repeats in autumn keeps its row, however it is written") {
  for (const std::string second : {"02X", "2"}) {
    const TradeFile trades =
        read(hourly("2019-11-03,01,1,1\n2019-11-03,02,2,2\n2019-11-03," + second + ",3,3\n2019-11-03,03,4,4\n"));
    REQUIRE(trades.rows.size() == 4);
    CHECK(trades.rows[2].hour.hour_ending() == "02X");
    CHECK(trades.usable[3].elapsed_h - trades.usable[0].elapsed_h == 3);
    CHECK(trades.warnings.empty());
  }
}

TEST_CASE("a column that marks the repeated hour counts for more than the order of rows") {
  const std::vector<std::array<std::string, 3>> marks{
      {"Repeated Hour Flag", "N", "Y"}, {"Time Zone", "EDT", "EST"}, {"DSTFlag", "1", "0"}};
  for (const auto& [heading, first, second] : marks) {
    const TradeFile trades = read(fmt::format(
        "Date,Hr_End,DA_Demand,RT_Demand,{0}\n2019-11-03,1,1,1,{1}\n2019-11-03,2,3,3,{2}\n2019-11-03,2,2,2,{1}\n",
        heading, first, second));
    CHECK(trades.usable.at(1).real_time_mw == 2);
    CHECK(trades.usable.at(2).real_time_mw == 3);
  }
}

TEST_CASE("five-minute data are averaged, from the same file or another") {
  CHECK(read("Date,Hour,Interval,DA_Demand,RT_Demand\n2019-09-01,1,1,9,10\n2019-09-01,1,2,9,14\n")
            .usable.at(0)
            .real_time_mw == 12);
  const TempDir folder;
  const TradeFile trades = read_trades(
      {folder.write("da.csv", "Date,Hr_End,DA_Demand\n2019-09-01,1,9\n2019-09-01,2,8\n"),
       {},
       folder.write("rt.csv", "Date/Time,Total Load\n2019-09-01 00:00,10\n2019-09-01 00:55,14\n2019-09-01 01:00,7\n")});
  CHECK(trades.usable.at(0).real_time_mw == 12);
  CHECK(trades.usable.at(1).real_time_mw == 7);
  CHECK(contains(trades.warnings.at(0), "fewer intervals"));
}

TEST_CASE("ISO New England's five-minute report serves as real time") {
  const TempDir folder;
  const TradeFile trades =
      read_trades({folder.write("da.csv", "Date,Hr_End,DA_Demand\n2024-06-24,1,9\n2024-06-24,2,8\n"),
                   {},
                   source_path("tests/cases/downloads/isone-five-minute-load.csv")});
  CHECK(trades.usable.at(0).real_time_mw == doctest::Approx(465.5));
}

TEST_CASE("one row for both autumn hours is no peak") {
  const TempDir folder;
  train_to_file({{source_path("tests/cases/studies/autumn-history.csv")}, folder / "model"});
  const Detection detection = detect_in_file({{source_path("tests/cases/studies/autumn.csv")}, folder / "model"});
  for (const Verdict& verdict : detection.verdicts) CHECK(verdict.type == TradeType::kLegitimate);
  CHECK(contains(detection.trades.warnings.at(0), "halved"));
}

TEST_CASE("the trades of a settlement need a choice of participant") {
  const std::string text =
      "date,hour_ending,participant,da_demand_mw,rt_demand_mw\n2024-07-01,1,load-1,5,6\n2024-07-01,1,load-2,7,8\n";
  CHECK(contains(refusal(text), "--trader"));
  CHECK(contains(refusal(text, "load-3"), "load-2"));
  CHECK(read(text, "Load-2").usable.at(0).real_time_mw == 8);
}

TEST_CASE("faulty hours are refused or reported") {
  CHECK(
      contains(refusal(hourly("2019-09-01,1,1,1\n2019-09-01,1,1,2\n")), ":3: 2019-09-01 hour ending 1 appears twice"));
  CHECK(contains(refusal(hourly("2019-09-01,0,1,1\n")), "1 to 24"));
  CHECK(contains(refusal(hourly("2019-09-01,1,0,0\n")), "above zero"));
  CHECK(contains(refusal(hourly("2019-09-01,1,1,much\n")), ":2"));
  CHECK(read(hourly("2019-09-01,1,1,NaN\n2019-09-01,2,n/a,1\n2019-09-01,3,1,1\n")).usable.size() == 1);
  CHECK(contains(read(hourly("2019-09-01,1,1,1\n2019-09-01,1,1,1\n")).warnings.at(0), "counted once"));
  CHECK(contains(read(hourly("2019-09-01,1,1,1\n2019-09-01,2,1,2\n")).warnings.at(0), "constant"));
  CHECK(contains(read(hourly("2019-09-01,5,1,1\n2019-09-01,1,2,2\n")).warnings.at(0),
                 "3, first 2019-09-01 hour ending 2"));
}

TEST_CASE("every method's model repeats, survives its file, and gives each hour a row") {
  const TempDir folder;
  for (const Method method : {Method::kAfterDay, Method::kLive, Method::kPublished, Method::kThreshold}) {
    const std::vector<TradeHour> history = read_trades({example("history")}).usable;
    train_to_file({{example("history")}, folder / "model", method, Role::kConsumer, 7, true});
    const std::string text = model_text(train(history, method, Role::kConsumer, 7));
    CHECK(file_bytes(folder / "model") == text);
    CHECK(model_text(read_model(folder / "model")) == text);
    const Detection detection = detect_in_file({{example("trades")}, folder / "model", example("labels")});
    const std::string csv = detection_csv(detection);
    CHECK(csv.starts_with(std::string("date,hour_ending,label,score,drivers") +
                          (method == Method::kAfterDay ? ",side" : "") + "\n2024-06-24,1,"));
    CHECK(std::count(csv.begin(), csv.end(), '\n') == 1 + 7 * 24);
    CHECK(detection.confusion.value_or(Confusion{}).recall().value_or(0) > 0.3);
    CHECK(std::get<report::Chart>(detection_report(detection, "trades").items.at(5)).series.size() ==
          evidence_names(method).size());
  }
}

TEST_CASE("an hour without demand is shown as unscored") {
  const TempDir folder;
  train_to_file({{example("history")}, folder / "model"});
  const auto file = folder.write("trades.csv", hourly("2019-09-01,1,5,5\n2019-09-01,2,0,5\n2019-09-01,3,6,\n"));
  const Detection detection = detect_in_file({{file}, folder / "model"});
  CHECK(contains(detection_csv(detection), "2019-09-01,2,unscored,0,,\n2019-09-01,3,unscored,0,,\n"));
  CHECK(contains(detection.trades.warnings.at(0), "unscored"));
  CHECK(contains(input_error_of([&] { detect_in_file({{file}, folder / "model", example("labels")}); }), "no label"));
  CHECK(contains(input_error_of([&] { train_to_file({{file}, folder / "short"}); }), "48 usable hours"));
}

TEST_CASE("a model file is not replaced unasked, and damage to it is caught") {
  const TempDir folder;
  const TrainRequest request{{example("history")}, folder / "model"};
  train_to_file(request);
  CHECK(contains(input_error_of([&] { train_to_file(request); }), "--overwrite"));
  const std::string text = file_bytes(request.model);
  const auto fault = [&](const std::string& bytes) {
    return input_error_of([&] { read_model(folder.write("other", bytes)); });
  };
  const auto with = [&](const std::string& from, const std::string& to) {
    return std::string(text).replace(text.find(from), from.size(), to);
  };
  CHECK(contains(fault(text.substr(0, text.size() / 2)), "cut short"));
  CHECK(contains(fault(with("0.0", "0.1")), "checksum"));
  CHECK(contains(fault(with("\"version\": 2", "\"version\": 3")), "version 3"));
  CHECK(contains(fault("{}"), "not a model"));
  CHECK(contains(fault(std::string(100000, '[')), "nested"));
  CHECK(contains(fault(model_text(Model{})), "bad values in scales"));
}

TEST_CASE("events simulated into held-out history are found" * doctest::skip(shared_is_absent())) {
  const std::vector<TradeHour> history = read_trades({shared_path("trades/history.csv")}).usable;
  const std::size_t half = history.size() / 2;
  for (const Method method : {Method::kAfterDay, Method::kLive}) {
    Confusion confusion;
    for (std::size_t trial = 0; trial < 10; ++trial) {
      const Trades held_out = Trades(history).subspan((1 - trial % 2) * half, half);
      std::vector<TradeHour> trades(held_out.begin(), held_out.end());
      std::vector<TradeType> truth(half);
      Random random(trial);
      for (std::size_t start = random.integer(5, 80); start + 12 < half; start += random.integer(30, 130)) {
        const Event event{static_cast<TradeType>(random.integer(1, 4)), static_cast<std::size_t>(random.integer(2, 10)),
                          random.uniform(0.06, 0.25)};
        for (std::size_t offset = 0; offset < event.hours; ++offset) {
          trades[start + offset].real_time_mw *= event.factor(Role::kConsumer, offset);
          truth[start + offset] = event.type;
        }
      }
      const Model model = train(Trades(history).subspan(trial % 2 * half, half), method, Role::kConsumer, 1);
      const std::vector<Verdict> verdicts = detect(model, trades);
      for (std::size_t row = 0; row < half; ++row) confusion.add(truth[row], verdicts[row].type);
    }
    INFO(confusion_text(confusion));
    CHECK(confusion.f1().value_or(0) > (method == Method::kLive ? 0.65 : 0.9));
  }
}

TEST_CASE("the default method meets its target on September" * doctest::skip(shared_is_absent())) {
  const TempDir folder;
  train_to_file({{shared_path("trades/history.csv")}, folder / "model"});
  const Confusion confusion =
      detect_in_file(
          {{shared_path("trades/september.csv")}, folder / "model", shared_path("trades/september-labels.csv")})
          .confusion.value_or(Confusion{});
  CHECK(confusion.f1().value_or(0) >= 0.9);
  CHECK(confusion.type_accuracy().value_or(0) >= 0.85);
}

}  // namespace
}  // namespace feedermarket::surveillance
