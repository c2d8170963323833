#include <doctest/doctest.h>

#include <numbers>

#include "tests/coordinator/series_reading.hpp"

namespace feedermarket::testing::series_reading {
namespace {

TEST_CASE("prices are time-weighted means, from unsorted rows") {
  const std::string csv = day("2019-06-01", {"01:00,30", "00:00,10", "00:30,20", "01:30,-40", "00:30,20"});
  const Series series = read(plain(), csv, 2, 2700);
  CHECK(series.start == "2019-06-01T00:00:00");
  CHECK(near(series.prices, {40.0 / 3, 80.0 / 3}));
  CHECK(contains(series.notes, "dropped: 1"));
  CHECK(refused(plain(), csv, "covers 2019-06-01T00:00:00 to 2019-06-01T02:00:00"));
  CHECK(refused(plain(), csv + "2019-06-01 01:00,31\n",
                "x.csv:7: 2019-06-01T01:00:00 has the value 31 here and 30 on line 2"));
}

TEST_CASE("the unit of prices is stated, and doubted when it looks wrong") {
  const std::vector<std::string> rows = {"00:00,0.03", "01:00,0.04"};
  CHECK(refused("prices: {file: x.csv}", day("2019-06-01", rows), "set unit"));
  CHECK(contains(read(plain(), day("2019-06-01", rows), 2).notes, "looks like $/kWh given as $/MWh"));
  const std::string headed = day("2019-06-01", rows, "Time,Price ($/kWh)\n");
  CHECK(near(read("prices: {file: x.csv}", headed, 2).prices, {30, 40}));
  CHECK(refused(plain(), headed, "says $/kWh"));
  CHECK(contains(read("prices: {file: x.csv, unit: $/kWh}", day("2019-06-01", {"00:00,30", "01:00,40"}), 2).notes,
                 "looks like $/MWh given as $/kWh"));
}

TEST_CASE("an OASIS file gives one node's whole price under any of its three headings") {
  for (const std::string heading : {"MW", "PRC", "VALUE"}) {
    const std::string hour = "2019-06-01T07:00:00-00:00,2019-06-01T08:00:00-00:00,";
    std::string csv = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,NODE,LMP_TYPE," + heading + "\n";
    for (const char* rest : {"A,MCC,1\n", "A,LMP,21\n", "B,LMP,22\n"}) csv.append(hour).append(rest);
    CHECK(refused("prices: {file: x.csv}", csv, "choose one of 'A', 'B'", 1));
    const Series series = read("prices: {file: x.csv, node: b}", csv, 1);
    CHECK(series.start == "2019-06-01T00:00:00");
    CHECK(near(series.prices, {22}));
  }
}

TEST_CASE("clock changes keep elapsed time, however the file shows them") {
  const std::vector<std::string> files = {
      day("2019-03-10", {"00:00,10", "01:00,20", "03:00,30", "04:00,40"}),
      day("2019-11-03", {"00:00,10", "01:00,20", "01:00,30", "02:00,40"}),
      day("2019-11-03", {"03:00,50", "02:00,40", "01:00,30", "01:00,20", "00:00,10"}),
      day("2019-03-31", {"00:00,10", "01:00,20", "03:00,30", "04:00,40"}),
      day("2019-10-27", {"01:00,10", "02:00,20", "02:00,30", "03:00,40"}),
      day("2019-11-03", {"00:00-07:00,10", "01:00-08:00,30", "01:00-07:00,20", "02:00-08:00,40"}),
      day("2019-11-03", {"01:00,10", "02:00,20", "02:00,30", "03:00,40"}, "hour ending,price\n"),
      day("2019-03-10", {"01:00,10", "02:00,20", "04:00,30", "05:00,40"}, "hour ending,price\n")};
  for (const std::string& csv : files) {
    CAPTURE(csv);
    const Series series = read(plain(), csv, 4);
    CHECK(near(series.prices, {10, 20, 30, 40}));
    CHECK(contains(series.notes, "elapsed time"));
  }
  const std::string pacific = plain() + "timezone: America/Los_Angeles\n";
  CHECK(near(read(pacific + "start: 2019-11-03T01:00-08:00", files[1], 2).prices, {30, 40}));
  CHECK(refused(pacific + "start: 2019-03-10T02:30", files[0], "the clock skips"));
  CHECK(refused(pacific, day("2019-03-10", {"01:00,1", "02:00,2", "03:00,3"}), "x.csv:3"));
  CHECK(refused(plain() + "start: 2019-11-03T01:00-08:00", files[1], "set timezone"));
  CHECK(refused(plain() + "timezone: America/Los_Angles", files[1], "America/Los_Angeles"));
}

TEST_CASE("stamps may end their intervals") {
  const Series series = read(plain(), "Date,Hour Ending,LMP\n2019-06-01,23,10\n2019-06-01,24,20\n2019-06-02,1,30\n", 3);
  CHECK(series.start == "2019-06-01T22:00:00");
  CHECK(near(series.prices, {10, 20, 30}));
  CHECK(read(plain(), day("2019-06-01", {"23:00,10", "24:00,20"}), 2).start == "2019-06-01T22:00:00");
  CHECK(read(plain(", stamps: end"), day("2019-06-01", {"01:00,10", "02:00,20"}), 2).start == "2019-06-01T00:00:00");
}

TEST_CASE("a gap within the run is an error or a noted fill") {
  const std::string gap = day("2019-06-01", {"00:00,10", "01:00,20", "03:00,40", "04:00,50"});
  const std::string blank = day("2019-06-01", {"00:00,10", "01:00,", "02:00,30"});
  CHECK(refused(plain(), gap, "x.csv:4: values are missing"));
  CHECK(refused(plain(), blank, "x.csv:3: the value is blank"));
  CHECK(read(plain(), gap, 2).notes ==
        "x.csv: its time stamps are taken to start their intervals, and to be in local time\n");
  CHECK(near(read(plain(", gaps: hold"), gap, 4).prices, {10, 20, 20, 40}));
  const Series filled = read(plain(", gaps: interpolate"), blank, 3);
  CHECK(near(filled.prices, {10, 20, 30}));
  CHECK(contains(filled.notes, "60 min"));
}

TEST_CASE("a spreadsheet's dates are read, and their order is never guessed") {
  for (const std::string date : {"6/13/2019", "13/06/19", "13.06.2019", "13-Jun-19", "2019/6/13", "Jun 13 2019"}) {
    CHECK(read(plain(), day(date, {"12:00:00 AM,10", "1:00 AM,20"}), 2).start == "2019-06-13T00:00:00");
  }
  CHECK(read(plain(), "time;price\n43617,5;10\n43617,54166667;20\n", 2).start == "2019-06-01T12:00:00");
  const std::string csv = day("6/1/2019", {"0:00,10", "1:00,20"});
  CHECK(refused(plain(), csv, "set date_order"));
  CHECK(read(plain(", date_order: day-first"), csv, 2).start == "2019-01-06T00:00:00");
  CHECK(read(plain(), csv + "6/13/2019 0:00,5\n", 2).start == "2019-06-01T00:00:00");
}

TEST_CASE("profiles are scaled, moved and repeated") {
  const std::string list = "A title\n0.2\n0.4\n0.8\n";
  CHECK(near(read(profile("load", ", step: 1h"), list, 3).load, {0.2, 0.4, 0.8}));
  CHECK(near(read(profile("load", ", step: 20min, peak: file, repeat: true"), list, 2, 2400).load, {0.375, 0.625}));
  CHECK(refused(profile("load", ", step: 1h"), list, "repeat: true", 4));
  CHECK(refused(profile("load", ""), list, "set step"));
  CHECK(refused(profile("load", ", step: 1h"), "0,5\n1,6\n2,7\n", "ambiguous"));
  CHECK(refused(profile("load", ", step: 1h"), "0.5\n\n0.7\n", "x.csv:2"));
  CHECK(refused(profile("load", ", step: 1h, column: kw"), "kw\n0.5\n\n0.7\n", "x.csv:3"));

  const std::string watts = day("2022-03-18", {"00:00-07:00,-2", "01:00-07:00,500", "02:00-07:00,800"}, "time,ac\n");
  CHECK(refused(profile("pv", ""), watts, "set peak"));
  CHECK(refused(profile("pv", ", peak: 1000"), watts, "set day"));
  for (const std::string keys : {", day: 2022-03-18", ", repeat: true"}) {
    const Series series = read(profile("pv", ", peak: 1000" + keys), watts, 3);
    CHECK(near(series.sun, {0, 0.5, 0.8}));
    CHECK(contains(series.notes, "taken as 0: 1"));
  }
  CHECK(near(read(profile("pv", ", peak: 1000, from: 2022-03-18T01:30"), watts, 1).sun, {0.65}));
}

TEST_CASE("a profile follows the local time of day through a clock change") {
  const std::string yaml = profile("load", ", step: 1h") + "timezone: America/New_York\nstart: ";
  CHECK(near(read(yaml + "2019-11-03", "1\n2\n3\n4\n", 4).load, {1, 2, 2, 3}));
  CHECK(near(read(yaml + "2019-03-10", "1\n2\n3\n4\n", 3).load, {1, 2, 4}));
}

TEST_CASE("without profiles, load is flat and the sky is clear") {
  const Series series = read("prices: {constant: 40}", "", 4, 6 * 3600);
  CHECK(near(series.load, {1, 1, 1, 1}));
  CHECK(near(series.sun, {0, 2 / std::numbers::pi, 2 / std::numbers::pi, 0}));
  CHECK(series.notes.empty());
}

TEST_CASE("real price and profile files are read as they come" * doctest::skip(shared_is_absent())) {
  const auto file = [](std::string_view name) { return "{file: '" + shared_path(name).string() + "'"; };
  const std::string sdge = "prices: " + file("prices/sdge-2019-5min.csv") + ", unit: $/kWh}\nstart: ";
  const Series autumn = read(sdge + "2019-11-03", "", 300, 300);
  CHECK(near({autumn.prices[12], autumn.prices[24], autumn.prices[36]}, {53.84596, 52.46829, 27.36946}));
  CHECK(near(read(sdge + "2019-03-10T01:55", "", 2, 300).prices, {40.98948, 36.86416}));
  CHECK(near(read("prices: " + file("prices/oasis-day-ahead.csv") + "}", "", 2).prices, {22.81358, 18.45665}));
  CHECK(near(read("prices: " + file("prices/oasis-15min.csv") + "}", "", 1, 900).prices, {48.73762}));
  const Series series =
      read("timezone: US/Pacific\nprices: " + file("prices/gridstatus-15min.csv") +
               "}\nprofiles:\n  load: " + file("profiles/PaperLoadShape.txt") +
               ", step: 1h}\n  pv: " + file("profiles/serf_east_1min_ac_power.csv") + ", peak: file, day: 2022-03-19}",
           "", 96, 900);
  CHECK(series.start == "2020-01-01T00:00:00");
  CHECK(near({series.prices[1], series.load[4], series.sun[0]}, {24.60676, 0.426, 0}));
  CHECK(series.sun[48] > 0.5);
}

}  // namespace
}  // namespace feedermarket::testing::series_reading
