#include <fmt/format.h>
#include <fmt/ranges.h>
#include "coordinator/single_clearing.hpp"
#include "support/series/stamp.hpp"
#include "tests/coordinator/series_reading.hpp"

namespace feedermarket::testing::series_reading {
namespace {

Scenario download(const std::string& name, const std::vector<std::string>& overrides = {}) {
  return read_scenario(source_path("tests/cases/downloads/" + name + ".yaml"), overrides);
}

/// The values in the middle of consecutive stretches of this length.
template <class Value>
Values every(double minutes, std::size_t count, const Scenario& scenario, Value value) {
  Values values;
  for (std::size_t k = 0; k < count; ++k)
    values.push_back(value(
        static_cast<std::size_t>((static_cast<double>(k) + 0.5) * minutes * 60 / scenario.timing.primary_period_s())));
  return values;
}

TEST_CASE("every publisher's prices are read at their right times") {
  const std::vector<std::tuple<std::string, double, Values>> cases{{"aemo-interval-end", 5, {12, 13, 14}},
                                                                   {"nyiso-rt-interval-end", 5, {12, 13, 14}},
                                                                   {"step-workaround-after-clock-change", 60, {16, 17}},
                                                                   {"entsoe-ranges", 60, {16, 17}},
                                                                   {"isone-five-minute", 5, {31, 32, 33, 34}},
                                                                   {"ercot-real-time", 15, {31, 32, 33, 34}},
                                                                   {"isone-hourly-node", 60, {31, 32, 33, 34, 35}},
                                                                   {"nyiso-zone-column", 60, {31, 32, 33}},
                                                                   {"ercot-hour-ending-25", 60, {11, 12, 13, 14, 15}},
                                                                   {"miso-wide", 60, {11, 12, 13}},
                                                                   {"smd-hour-column", 60, {11, 12, 13}},
                                                                   {"pjm-superseded-rows", 60, {11, 12, 13}},
                                                                   {"nordpool-date-and-hours", 60, {11.5, 12.5, 13.5}}};
  for (const auto& [name, minutes, right] : cases) {
    const std::string which = name;
    CAPTURE(which);
    const Scenario scenario = download(which);
    CHECK(
        near(every(minutes, right.size(), scenario, [&](std::size_t i) { return scenario.prices.at(i).p_usd_per_mwh; }),
             right));
  }
  CHECK(contains(input_error_of([] { download("isone-hourly-chd"); }), "'.H.INTERNAL_HUB', '.Z.NEMASSBOST'"));
  CHECK(download("isone-hourly-chd", {"prices.node=4008"}).prices.front().p_usd_per_mwh == doctest::Approx(31));
  CHECK(contains(download("aemo-interval-end").first_values,
                 ":3  2024-04-01T00:05:00+10:00 to 2024-04-01T00:10:00+10:00  12 $/MWh"));
}

TEST_CASE("every publisher's profiles are read at their right times") {
  for (const char* name :
       {"ninja-utc", "nsrdb-year-month-day", "pvgis-stamps", "pvwatts-month-day-hour", "sam-stamps"}) {
    INFO(std::string(name));
    const Scenario scenario = download(name);
    CHECK(near(every(60, 3, scenario, [&](std::size_t i) { return scenario.multipliers().at(i).sun; }),
               {0.54, 0.67, 0.8}));
  }
  const Scenario homes = download("resstock-interval-end"), system = download("isone-five-minute-load");
  CHECK(near(every(15, 2, homes, [&](std::size_t i) { return 840 * homes.multipliers().at(i).load; }), {500, 600}));
  CHECK(
      near(every(5, 3, system, [&](std::size_t i) { return 840 * system.multipliers().at(i).load; }), {460, 461, 462}));
}

TEST_CASE("downloads keep elapsed time through the hour that repeats or is skipped") {
  const std::string nyiso = "Time Stamp,Name,PTID,LBMP ($/MWHr)\n";
  std::string real_time = nyiso;
  int price = 0;
  for (const char* end : {"00:30", "01:00", "01:30", "01:00", "01:30", "02:00", "02:30"})
    real_time += fmt::format("11/03/2019 {}:00,WEST,1,{}\n", end, ++price);
  CHECK(near(read("prices: {file: x.csv}", real_time, 7, 1800).prices, {1, 2, 3, 4, 5, 6, 7}));

  const std::string entsoe = "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh)\n";
  const Series labelled = read("prices: {file: x.csv}",
                               entsoe +
                                   "05/10/2025 00:00:00 - 05/10/2025 01:00:00,A,Sequence 1,1\n"
                                   "05/10/2025 00:00:00 - 05/10/2025 01:00:00,A,Sequence 2,9\n"
                                   "05/10/2025 01:00:00 (CEST) - 05/10/2025 01:30:00,A,Sequence 1,2\n"
                                   "05/10/2025 01:30:00 - 05/10/2025 02:00:00,A,Sequence 1,4\n",
                               2);
  CHECK(labelled.start == "2025-10-05T00:00:00");
  CHECK(near(labelled.prices, {1, 3}));
  CHECK(contains(labelled.notes, "in EUR"));
  const std::string wrapped =
      "\"MTU (CET/CEST),\"\"Day-ahead Price [EUR/MWh]\"\"\"\n\"27.03.2022 01:00 - 27.03.2022 02:00,\"\"1\"\"\"\n"
      "\"27.03.2022 02:00 - 27.03.2022 03:00,\"\"\"\"\"\n\"27.03.2022 03:00 - 27.03.2022 04:00,\"\"2\"\"\"\n";
  CHECK(near(read("prices: {file: x.csv}", wrapped, 2).prices, {1, 2}));

  std::string counted = "Date,Hour,Price\n", appended = counted;
  for (int hour = 1; hour <= 23; ++hour) counted += fmt::format("2019-03-10,{0},{0}\n", hour);
  CHECK(read(plain(), counted + "2019-03-11,1,24\n", 24).prices.back() == 24);
  for (const int hour : {1, 2, 25, 3}) appended += fmt::format("2019-11-03,{0},{0}\n", hour);
  CHECK(near(read(plain(), appended, 4).prices, {1, 2, 25, 3}));
  CHECK(refused(plain(), "Date,Hour,Price\n2019-06-03,24,1\n2019-06-03,25,1\n", "x.csv:3: 2019-06-03 has an hour 25"));
}

TEST_CASE("a dispatch's price holds until the next, and a publisher's thousands may be grouped") {
  const std::string dispatch =
      "SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP\n09/03/2026 00:00:00,N,HUB,   10.00\n"
      "09/03/2026 00:05:30,N,HUB,   20.00\n09/03/2026 00:10:00,N,HUB,   30.00\n09/03/2026 00:15:00,N,HUB,   30.00\n";
  const Series runs = read("prices: {file: x.csv}", dispatch, 3, 300);
  CHECK(runs.start == "2026-09-03T00:00:00");
  CHECK(near(runs.prices, {10, 19, 30}));

  const auto history = [](const char* price) {
    return fmt::format(
        "Delivery Date,Hour Ending,Settlement Point Price\n02/15/2021,01:00,25.5\n02/15/2021,02:00,\"{}\"\n", price);
  };
  CHECK(near(read("prices: {file: x.csv}", history("8,995.25"), 2).prices, {25.5, 8995.25}));
  for (const char* doubtful : {"8,995", "89,95.25", ",995.25", "1234,995.25", "8.995,25"})
    CHECK_MESSAGE(refused("prices: {file: x.csv}", history(doubtful), "x.csv:3"), std::string(doubtful));
}

TEST_CASE("rows that are not the price itself are left out") {
  const std::string ercot =
      "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,SettlementPointPrice\n"
      "07/08/2022,1,1,LZ,LZ,11\n07/08/2022,1,1,LZ,LZEW,12\n07/08/2022,1,2,LZ,LZ,13\n";
  CHECK(near(read("prices: {file: x.csv}", ercot, 2, 900).prices, {11, 13}));
  const std::string aemo =
      "C,NEMP.WORLD\nI,DISPATCH,PRICE,5,SETTLEMENTDATE,REGIONID,INTERVENTION,RRP\n"
      "D,DISPATCH,PRICE,5,2024/04/01 00:05:00,A1,0,11\nD,DISPATCH,PRICE,5,2024/04/01 00:05:00,A1,1,99\n"
      "D,DISPATCH,PRICE,5,2024/04/01 00:10:00,A1,0,12\nI,DISPATCH,OTHER,1,X\nD,DISPATCH,OTHER,1,7\nC,END OF REPORT\n";
  CHECK(near(read("prices: {file: x.csv}", aemo, 2, 300).prices, {11, 12}));
  const std::string pool =
      "Delivery Start (CET);Delivery End (CET);SE1 Price (SEK);SE3 Price (SEK)\n"
      "01.02.2025 00:00:00;01.02.2025 01:00:00;1.5;2.5\n";
  CHECK(contains(read("prices: {file: x.csv, node: se3}", pool, 1).notes, "in SEK"));
  CHECK(near(read("prices: {file: x.csv, node: se3}", pool, 1).prices, {2.5}));
}

TEST_CASE("PJM's local time is Eastern, unless the scenario spells the file out") {
  const std::string csv = file_bytes(source_path("tests/cases/downloads/pjm-superseded-rows.csv"));
  CHECK(read("prices: {file: x.csv}", csv, 3).start == "2022-07-18T01:00:00");
  CHECK(read("prices: {file: x.csv, column: total_lmp_rt}", csv, 3).start == "2022-07-18T01:00:00");
  CHECK(read(plain(", column: total_lmp_rt"), csv, 3).start == "2022-07-18T05:00:00");
}

TEST_CASE("any file may spread its times, and hold units and totals") {
  std::string across = "Day;Site", values = "2019-06-01;A";
  for (int hour = 0; hour < 24; ++hour) {
    across += fmt::format(";{:02}:00", hour);
    values += fmt::format(";{}", 10 * hour + 10);
  }
  const std::vector<std::string> files{
      "Year,Month,Day,Hour,Minute,Price\n2019,6,1,0,0,10\n2019,6,1,1,0,20\n",
      "Date,Hour,Price\n2019-06-01 00:00,1,10\n2019-06-01 00:00,2,20\n",
      "Date,Hour,Price\n2019-06-01 00:00,7,10\n2019-06-01 01:00,8,20\n",
      "Date,Time,Price\n2019-06-01,00:00-01:00,10\n2019-06-01,01:00-02:00,20\n",
      "Zeitraum;Preis\n01.06.2019 00:00 - 01.06.2019 01:00;10\n01.06.2019 01:00 - 01.06.2019 02:00;20\n",
      "time,price\n,$/MWh\n2019-06-01 00:00,10\n2019-06-01 01:00,20\nTotal,30\nSource: made up\n",
      across + "\n" + values + "\n"};
  for (const std::string& csv : files) {
    CAPTURE(csv);
    const Series series = read(plain(), csv, 2);
    CHECK(series.start == "2019-06-01T00:00:00");
    CHECK(near(series.prices, {10, 20}));
    CHECK(contains(series.notes, "their intervals, and to be in local time"));
  }
  CHECK(near(read("prices: {file: x.csv}", "time,price\n,ct/kWh\n2019-06-01 00:00,3\n2019-06-01 01:00,4\n", 2).prices,
             {30, 40}));
  CHECK(refused(plain(), "time,price\n2019-06-01 00:00,1\nsoon,\n2019-06-01 02:00,1\n", "x.csv:3"));
  const std::string sites =
      day("2019-06-01", {"00:00,A,1", "00:00,B,2", "01:00,A,3", "01:00,B,4"}, "time,site,price\n");
  CHECK(near(read(plain(", node_column: Site, node: b"), sites, 2).prices, {2, 4}));
  CHECK(refused(plain(", node: b"), sites, "set node_column"));
}

TEST_CASE("one error lists every missing key, and none that would give wrong times") {
  const std::string csv = "time,node,a,b\n1/6/2019 0:00,X,1,2\n1/6/2019 0:00,Y,1,2\n";
  for (const char* key : {"needs 4 more keys", "column: ", "node: ", "date_order: ", "unit: "})
    CHECK(refused("prices: {file: x.csv}", csv, key));
  const std::string odd = "when,price\nweek 22/2019 day 6,1\nweek 22/2019 day 7,2\n";
  CHECK_FALSE(contains(input_error_of([&] { read(plain(), odd, 1); }), "step"));
  const std::string ranges = file_bytes(source_path("tests/cases/downloads/entsoe-ranges.csv"));
  const Series moved = read(plain(", column: 'Day-ahead Price [EUR/MWh]', step: 1h, begins: 2019-01-01"), ranges, 2);
  CHECK(moved.start == "2019-01-01T00:00:00");
  CHECK(contains(moved.notes, "its own time stamps are ignored"));
}

TEST_CASE("a typical year serves any year, in standard time") {
  std::string csv = "Month,Day,Hour,AC System Output (W)\n";
  for (int at = 0; at < 8760; ++at) {
    const std::string date = iso_text(new_year(2019) + at * kHourS);
    csv += fmt::format("{},{},{},{}\n", date.substr(5, 2), date.substr(8, 2), at % 24, at);
  }
  const auto hours = [&](const std::string& keys) {
    Values sun = read(profile("pv", ", peak: 10000") + keys, csv, 2).sun;
    for (double& value : sun) value = std::round(value * 10000);
    return sun;
  };
  CHECK(hours("start: 2023-12-31T23:00") == Values{8759, 0});
  CHECK(hours("start: 2024-02-29T23:00") == Values{58 * 24 + 23, 59 * 24});
  CHECK(hours("start: 2019-07-01T12:00") == Values{181 * 24 + 12, 181 * 24 + 13});
  CHECK(hours("start: 2019-07-01T12:00\ntimezone: America/Denver") == Values{181 * 24 + 11, 181 * 24 + 12});
  const std::string parts =
      "time,Gb(i),Gd(i),Gr(i)\n20160101:0810,1,2,3\n20160101:0910,2,3,4\n\nGb(i): Beam\nPVGIS, 2001-2021\n";
  CHECK(near(read(profile("pv", ", peak: 10") + "start: 2021-01-01T09:00\ntimezone: Europe/Rome", parts, 2).sun,
             {0.6, 0.9}));
}

TEST_CASE("real downloads need no key but file, node and peak" * doctest::skip(shared_is_absent())) {
  const auto price = [](std::string_view name, const std::string& node, const std::string& start) {
    return read(fmt::format("prices: {{file: '{}', node: {}}}\nstart: {}", shared_path(name).string(), node, start), "",
                1)
        .prices;
  };
  CHECK(near(price("prices/nyiso-day-ahead.csv", "N.Y.C.", "2022-07-18T01:00"), {66.52}));
  CHECK(near(price("prices/nordpool-2017.csv", "SE3", "2017-07-03T06:00"), {23.85}));
  CHECK(near(price("prices/nordpool-2017.csv", "SE3", "2017-12-04T06:00"), {32.39}));
  const auto sun = [](std::string_view name, const std::string& start) {
    return read(fmt::format("prices: {{constant: 40}}\nprofiles: {{pv: {{file: '{}', peak: 10000}}}}\nstart: {}",
                            shared_path(name).string(), start),
                "", 1, 1800)
        .sun;
  };
  CHECK(near(sun("profiles/pvwatts-hourly.csv", "2019-06-21T06:00"), {0.0619322}));
  CHECK(near(sun("profiles/nsrdb-psm3.csv", "2019-06-21T07:00"), {0.036}));
  CHECK(near(sun("profiles/pvgis-tmy.csv", "2019-06-21T07:00"), {0.0449}));
}

TEST_CASE("a point before three digits is ambiguous beside semicolons, and an extra column of SMAs is a note") {
  CHECK(contains(input_error_of([] { read_clearing_case(source_path("tests/cases/matpower/thousands-point.yaml")); }),
                 "thousands-point.csv:2: beta_p: '1.700' is ambiguous"));
  const std::string first = "time;price\n2019-06-01 00:00;1.700\n2019-06-01 01:00;";
  CHECK(refused(plain(), first + "850\n", "x.csv:2", 2));
  CHECK(near(read(plain(), first + "2.5\n", 2).prices, {1.7, 2.5}));
  const TempDir folder;
  const auto table = folder.write("smas.csv", "bus,kind,kw,owner,flex_dwn\n2,load,10,someone,0.1\n");
  const Scenario scenario = download("miso-wide", {"population={file: '" + table.string() + "'}"});
  const std::string notes = fmt::format("{}", fmt::join(scenario.notes, "\n"));
  CHECK(contains(notes, "the column 'owner' is not used\n"));
  CHECK(contains(notes, "did you mean 'flex_down'?"));
}

}  // namespace

}  // namespace feedermarket::testing::series_reading
