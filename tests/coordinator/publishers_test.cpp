#include <fmt/format.h>
#include <fmt/ranges.h>
#include "support/json.hpp"
#include "support/random.hpp"
#include "tests/coordinator/series_reading.hpp"
#include "tests/runs.hpp"

// The numbers here are made up. Only the layouts are the publishers'.
namespace feedermarket::testing::series_reading {
namespace {

using Lines = std::vector<std::string>;

std::string table_of(const std::string& header, const Lines& rows) {
  return fmt::format("{}\n{}\n", header, fmt::join(rows, "\n"));
}

/// The rows as given, backwards, and in some random orders.
std::vector<Lines> in_several_orders(Lines rows) {
  std::vector<Lines> orders{rows, {rows.rbegin(), rows.rend()}};
  Random random(7);
  for (int trial = 0; trial < 6; ++trial) {
    for (std::size_t k = 1; k < rows.size(); ++k) std::swap(rows[k], rows[random.next() % (k + 1)]);
    orders.push_back(rows);
  }
  return orders;
}

/// Each half hour's reading is `level` plus a thousandth of its number, from 0.
std::string ausgrid_row(int customer, const std::string& category, const std::string& date, double level) {
  std::string row = fmt::format("{},2,2000,{},{}", customer, category, date);
  for (int half = 0; half < 48; ++half) row += fmt::format(",{:.3f}", level + half / 1000.0);
  return row + ",";
}

std::string ausgrid_file(const Lines& rows) {
  std::string header = "Solar home data,,,\nCustomer,Generator Capacity,Postcode,Consumption Category,date";
  for (int half = 1; half <= 48; ++half) header += fmt::format(",{}:{:02}", half / 2 % 24, half % 2 * 30);
  return table_of(header + ",Row Quality", rows);
}

TEST_CASE("each publisher's case gives its right values") {
  const Json expected = read_json(source_path("tests/cases/publishers/expected.json"));
  REQUIRE(expected.size() == 6);
  for (const auto& item : expected.items()) {
    const std::string& name = item.key();
    CAPTURE(name);
    const Json& right = item.value();
    const Run run(read_scenario(source_path("tests/cases/publishers/" + name + ".yaml"), {}));
    const auto pcc = run.table("pcc.csv");
    for (std::size_t k = 0; k < right["time_s"].size(); ++k) {
      const double value = at_time(pcc, right["time_s"][k].get<double>())[right["column"].get<std::string>()];
      CHECK(std::abs(value - right["values"][k].get<double>()) <= right["within"].get<double>());
    }
  }
}

TEST_CASE("a publisher's mark of the repeated hour counts, whatever the order of the rows") {
  const std::vector<std::pair<std::string, Lines>> hourly{
      {"DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag",
       {"11/03/2024,01:00,HB,1,N", "11/03/2024,02:00,HB,2,N", "11/03/2024,02:00,HB,3,Y", "11/03/2024,03:00,HB,4,N"}},
      {"deliveryDate,hourEnding,settlementPoint,settlementPointPrice,DSTFlag",
       {"2024-11-03,01:00,HB,1,False", "2024-11-03,02:00,HB,2,False", "2024-11-03,02:00,HB,3,True",
        "2024-11-03,03:00,HB,4,False"}},
      {"H,Date,Hour Ending,Location Name,Locational Marginal Price",
       {"D,11/03/2024,01,A,1", "D,11/03/2024,02,A,2", "D,11/03/2024,02X,A,3", "D,11/03/2024,03,A,4"}},
      {"Hour Ending,Price ($/MWh)",
       {"2024-11-03 01:00,1", "2024-11-03 02:00,2", "2024-11-03 02:00 DST,3", "2024-11-03 03:00,4"}},
      {"Time Stamp,Time Zone,Name,PTID,LBMP ($/MWHr)",
       {"11/03/2024 00:00,EDT,A,1,1", "11/03/2024 01:00,EDT,A,1,2", "11/03/2024 01:00,EST,A,1,3",
        "11/03/2024 02:00,EST,A,1,4"}},
      {"time,DST Flag,Price ($/MWh)",
       {"2024-11-03 00:00,1,1", "2024-11-03 01:00,1,2", "2024-11-03 01:00,0,3", "2024-11-03 02:00,0,4"}},
      {"MTU (CET/CEST),Day-ahead Price (EUR/MWh)",
       {"27/10/2024 01:00:00 - 27/10/2024 02:00:00 (CEST),1",
        "27/10/2024 02:00:00 (CEST) - 27/10/2024 02:00:00 (CET),2", "27/10/2024 02:00:00 (CET) - 27/10/2024 03:00:00,3",
        "27/10/2024 03:00:00 - 27/10/2024 04:00:00,4"}}};
  for (const auto& [header, rows] : hourly) {
    for (const Lines& order : in_several_orders(rows)) {
      const std::string csv = table_of(header, order);
      CAPTURE(csv);
      CHECK(near(read("prices: {file: x.csv}", csv, 4).prices, {1, 2, 3, 4}));
    }
  }

  Lines quarters;
  Values counted;
  for (const auto& [hour, flag] : {std::pair{1, 'N'}, {2, 'N'}, {2, 'Y'}, {3, 'N'}}) {
    for (int quarter = 1; quarter <= 4; ++quarter) {
      counted.push_back(static_cast<double>(counted.size() + 1));
      quarters.push_back(fmt::format("11/03/2024,{},{},{},HB,{}", hour, quarter, flag, counted.back()));
    }
  }
  const std::string ercot =
      "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Settlement Point Name,Settlement Point Price";
  for (const Lines& order : in_several_orders(quarters))
    CHECK(near(read("prices: {file: x.csv}", table_of(ercot, order), 16, 900).prices, counted));
  CHECK(refused("prices: {file: x.csv}", table_of(ercot, {"11/03/2024,1,1,perhaps,HB,1"}),
                "x.csv:2: Repeated Hour Flag: 'perhaps' is no flag"));
}

TEST_CASE("stamps at uneven times keep to their own occurrence of the repeated hour") {
  Lines flagged;
  Lines unflagged;
  for (int run = 0; run < 48; ++run) {
    const int elapsed_hours = run / 12;
    const std::string stamp = fmt::format("2024-11-03 {:02}:{:02}:{:02}", elapsed_hours - (elapsed_hours >= 2 ? 1 : 0),
                                          run % 12 * 5, run % 12 == 0 ? 0 : elapsed_hours * 3 + 1);
    flagged.push_back(fmt::format("{},{},HB,{}", stamp, elapsed_hours == 2 ? 'Y' : 'N', elapsed_hours + 1));
    unflagged.push_back(fmt::format("{},{}", stamp, elapsed_hours + 1));
  }
  for (const Lines& order : in_several_orders(flagged)) {
    const std::string csv = table_of("SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP", order);
    CHECK(near(read("prices: {file: x.csv}", csv, 4).prices, {1, 2, 3, 4}));
  }
  CHECK(near(read(plain(", timezone: America/Chicago"), table_of("time,price", unflagged), 4).prices, {1, 2, 3, 4}));
}

TEST_CASE("a heading that says end means that stamps end their intervals") {
  const Lines rows{"2019-06-01 01:00,10", "2019-06-01 02:00,20"};
  const auto start = [&](const std::string& heading, const std::string& keys) {
    return read(plain(keys), table_of(heading + ",price", rows), 2).start;
  };
  for (const std::string heading : {"Interval End", "GMTIntervalEnd", "INTERVALEND", "period_ending", "Time (end)",
                                    "End of interval", "SettlementEndTime", "datetime_ending_ept"}) {
    CAPTURE(heading);
    CHECK(start(heading, "") == "2019-06-01T00:00:00");
    CHECK(start(heading, ", time_column: '" + heading + "'") == "2019-06-01T00:00:00");
    CHECK(start(heading, ", stamps: start") == "2019-06-01T01:00:00");
  }
  for (const std::string heading : {"Weekend", "Calendar time", "Sending time"}) {
    CAPTURE(heading);
    CHECK(start(heading, "") == "2019-06-01T01:00:00");
  }
  for (const std::string heading : {"End Time Stamp", "Hour Ending (CST)"}) {
    const std::string csv = table_of("Date," + heading + ",price", {"2019-06-01,01:00,10", "2019-06-01,02:00,20"});
    CHECK(read(plain(), csv, 2).start == "2019-06-01T00:00:00");
  }
}

TEST_CASE("SPP's files are read by their ends in UTC, and run on Central time") {
  const Lines rows{"07/15/2025 00:05:00,07/15/2025 05:05:00,A,A_P,11,0,0,11",
                   "07/15/2025 00:05:00,07/15/2025 05:05:00,B,B_P,51,0,0,51",
                   "07/15/2025 00:10:00,07/15/2025 05:10:00,A,A_P,12,0,0,12"};
  for (const std::string header : {"Interval,GMTIntervalEnd,Settlement Location,Pnode,LMP,MLC,MCC,MEC",
                                   "Interval,GMT Interval,Settlement Location Name,PNODE Name,LMP,MLC,MCC,MEC",
                                   "INTERVAL,GMTINTERVALEND,SETTLEMENT_LOCATION,PNODE,LMP,MLC,MCC,MEC"}) {
    for (const std::string keys : {"node: A", "node: a_p", "node: A, time_column: Interval"}) {
      CAPTURE(header);
      CAPTURE(keys);
      const Series series = read("prices: {file: x.csv, " + keys + "}", table_of(header, rows), 2, 300);
      CHECK(series.start == "2025-07-15T00:00:00");
      CHECK(near(series.prices, {11, 12}));
    }
  }
  const std::string load = "MarketHour, CSWS, EDE\n7/15/2025 6:00,1,5\n7/15/2025 7:00,2,6\n";
  CHECK(near(read(profile("load", ", node: EDE") + "start: 2025-07-15", load, 2).load, {5, 6}));
}

TEST_CASE("ERCOT's and NYISO's loads are read at their right times") {
  const std::string ercot =
      "OperDay,HourEnding,COAST,TOTAL,DSTFlag\n11/03/2024,01:00,1,9,N\n11/03/2024,02:00,3,9,Y\n"
      "11/03/2024,02:00,2,9,N\n11/03/2024,03:00,4,9,N\n";
  const std::string day = "start: 2024-11-03\ntimezone: ";
  CHECK(near(read(profile("load", ", node: coast") + day + "America/Chicago", ercot, 4).load, {1, 2, 3, 4}));
  const Lines rows{"11/03/2024 00:00:00,EDT,A,1,1", "11/03/2024 00:30:00,EDT,A,1,2", "11/03/2024 01:00:00,EDT,A,1,3",
                   "11/03/2024 01:30:00,EDT,A,1,4", "11/03/2024 01:00:00,EST,A,1,5", "11/03/2024 01:15:00,EST,A,1,7",
                   "11/03/2024 01:30:00,EST,A,1,8", "11/03/2024 02:00:00,EST,A,1,9"};
  for (const Lines& order : in_several_orders(rows)) {
    const std::string csv = table_of("Time Stamp,Time Zone,Name,PTID,Load", order);
    CHECK(near(read(profile("load", "") + day + "America/New_York", csv, 7, 1800).load, {1, 2, 3, 4, 6, 8, 9}));
  }
}

TEST_CASE("gridstatus names a node in any of its columns, for every market") {
  const std::string times = "2024-07-18 00:00:00-04:00,2024-07-18 01:00:00-04:00,";
  const std::vector<std::pair<std::string, std::string>> layouts{
      {"Market,Location Id,Location Name,Location Short Name,Location Type,LMP", "DA,{1},{0},S{1},HUB,{1}"},
      {"Case Approval Time,Location Id,Location Name,Location Short Name,LMP,Congestion", "x,{1},{0},S{1},{1},0"},
      {"Market,Location,Location Id,Location Type,LMP", "DA,{0},{1},HUB,{1}"},
      {"Market,Location,Location Type,PNode,LMP", "DA,{0},HUB,P{1},{1}"},
      {"Location,Location Type,Market,SPP", "{0},HUB,DA,{1}"},
      {"Location,LMP,Energy,Congestion,Loss", "{0},{1},0,0,0"}};
  for (const auto& [header, cells] : layouts) {
    const std::string csv = table_of(
        "Interval Start,Interval End," + header,
        {times + fmt::format(fmt::runtime(cells), "EAST", 10), times + fmt::format(fmt::runtime(cells), "WEST", 20)});
    CAPTURE(csv);
    CHECK(near(read("prices: {file: x.csv, node: WEST}", csv, 1).prices, {20}));
    CHECK(refused("prices: {file: x.csv}", csv, "choose one of 'EAST', 'WEST'", 1));
    if (contains(header, "Location Id")) CHECK(near(read("prices: {file: x.csv, node: 20}", csv, 1).prices, {20}));
  }
}

TEST_CASE("an error lists every node of a file, or counts them") {
  Lines rows;
  for (int node = 1; node <= 2000; ++node) rows.push_back(fmt::format("2019-06-01 00:00,HUB_{}_X,1", node));
  const std::string many = table_of("time,node,price", rows);
  CHECK(refused(plain(), many, "choose one of 2000 names"));
  CHECK(refused(plain(", node: HUB_1999_Y"), many, "did you mean 'HUB_1999_X'?"));
  rows.resize(60);
  CHECK(refused(plain(), table_of("time,node,price", rows), "'HUB_59_X', 'HUB_60_X'"));
}

TEST_CASE("Ausgrid's file gives one customer's consumption or generation, in each form of its dates") {
  for (const std::string date : {"1-Jul-12", "1/07/2012", "01JUL2012"}) {
    CAPTURE(date);
    const std::string csv =
        ausgrid_file({ausgrid_row(1, "GC", date, 0.1), ausgrid_row(1, "GG", date, 0.2), ausgrid_row(2, "CL", date, 0.3),
                      ausgrid_row(2, "GC", date, 0.4), ausgrid_row(2, "GG", date, 0.5)});
    const auto yaml = [](const char* kind, const char* keys) { return profile(kind, keys) + "start: 2012-07-01"; };
    const Series load = read(yaml("load", ", node: 2"), csv, 48, 1800);
    CHECK(near({load.load.front(), load.load.back()}, {0.4, 0.447}));
    CHECK(contains(load.notes, "its channel 'GC' is read"));
    CHECK(near(read(yaml("pv", ", node: 2"), csv, 2, 1800).sun, {0.5, 0.501}));
    CHECK(near(read(yaml("load", ", node: 2, channel: cl"), csv, 1, 1800).load, {0.3}));
    CHECK(refused(yaml("load", ""), csv, "choose one of '1', '2'"));
    CHECK(refused(yaml("load", ", node: 1, channel: other"), csv, "expected one of GC, GG"));
    CHECK(refused(yaml("load", ", node: GC, node_column: Consumption Category"), csv, "holds several meters"));
  }
  CHECK(refused(plain(", channel: GC"), day("2019-06-01", {"00:00,1", "01:00,2"}), "has no channel column"));
}

TEST_CASE("Ausgrid's days have 48 readings through both clock changes") {
  const auto load = [](const std::string& date, int intervals) {
    const std::string yaml = profile("load", "") + "timezone: Australia/Sydney\nstart: " + date + "T01:30";
    return read(yaml, ausgrid_file({ausgrid_row(1, "GC", date, 1)}), intervals, 1800).load;
  };
  CHECK(near(load("2012-10-07", 2), {1.003, 1.006}));
  CHECK(near(load("2013-04-07", 6), {1.003, 0.502, 0.5025, 0.502, 0.5025, 1.006}));
}

TEST_CASE("times across that close with 0:00 end their intervals, in any file") {
  std::string header = "Date";
  std::string row = "2019-06-01";
  for (int hour = 1; hour <= 24; ++hour) {
    header += fmt::format(",{:02}:00", hour % 24);
    row += fmt::format(",{}", hour);
  }
  const Series series = read(plain(), table_of(header, {row}), 24);
  CHECK(series.start == "2019-06-01T00:00:00");
  CHECK(near({series.prices.front(), series.prices.back()}, {1, 24}));
}

TEST_CASE("a Green Button export is read past its preamble and its daily sections") {
  std::string csv = "Energy Usage Information\n\"For location: 1 MAIN ST, TOWN\"\n\nDetailed Usage\n";
  for (const int day : {1, 2}) {
    for (const std::string channel : {"Delivered", "Received"}) {
      csv += fmt::format(
          "\n\"Data for period starting: 2022-08-0{0} 00:00:00\u00a0 for 24 hours\"\n"
          "Energy\u00a0 {1} time period,Usage\u00a0{1}(Real energy in kilowatt-hours),Reading quality\n",
          day, channel);
      for (int hour = 0; hour < 24; ++hour) {
        csv += fmt::format("\"2022-08-0{}\u00a0{:02}:00:00\u00a0to 2022-08-0{} {:02}:00:00\",\"{}\",\"\"\n", day, hour,
                           day + hour / 23, (hour + 1) % 24, channel == "Delivered" ? day : day / 10.0);
      }
    }
  }
  const std::string start = "start: 2022-08-01T23:00";
  CHECK(near(read(profile("load", "") + start, csv, 2).load, {1, 2}));
  CHECK(near(read(profile("load", ", column: Usage Delivered") + start, csv, 2).load, {1, 2}));
  CHECK(near(read(profile("pv", ", channel: received") + start, csv, 2).sun, {0.1, 0.2}));
  CHECK(refused(profile("pv", "") + start, csv, "choose one of 'Delivered', 'Received'"));
}

TEST_CASE("the other Green Button layouts need no key") {
  const std::vector<std::string> files{
      "Name,A B\nAddress,\"1 MAIN ST, TOWN\"\nAccount Number,1\n\nTYPE,DATE,START TIME,END TIME,USAGE "
      "(kWh),COST,NOTES\n"
      "Electric usage,2022-08-01,00:00,00:14,0.3,$0.10,\nElectric usage,2022-08-01,00:15,00:29,0.4,$0.10,\n"
      "Natural gas usage,2022-08-01,00:00,23:59,2,$1.10,\n",
      "Meter Number,1\nReading Start,8/1/2022 00:00\nUOM,kWh\n"
      "Meter Number,Date,Start Time,Duration,Consumption,Generation,Net\n"
      "1,8/1/2022,12:00 AM,15,0.3,0.1,0.2\n1,8/1/2022,12:15 AM,15,0.4,,0.4\n",
      "Detailed Usage\nDate,Energy Consumption time Period Start,Energy Consumption time Period "
      "End,Delivered,Received\n"
      "\"08/01/2022 \",\"08/01/2022 12:00AM \",\"08/01/2022 12:15AM \",\"0.3\",\"0\"\n"
      "\"08/01/2022 \",\"08/01/2022 12:15AM \",\"08/01/2022 12:30AM \",\"0.4\",\"0\"\n"};
  const std::string yaml = profile("load", "") + "start: 2022-08-01";
  for (const std::string& csv : files) {
    CAPTURE(csv);
    CHECK(near(read(yaml, csv, 2, 900).load, {0.3, 0.4}));
  }
  const std::string changed_meter =
      "TYPE,DATE,START TIME,END TIME,USAGE\nElectric usage,2022-08-01,00:00,00:59,2\n"
      "Electric usage,2022-08-01,01:00,01:14,0.6\nElectric usage,2022-08-01,01:15,01:29,0.6\n"
      "Electric usage,2022-08-01,01:30,01:44,0.6\n";
  const Series mixed = read(yaml, changed_meter, 3, 1800);
  CHECK(near(mixed.load, {0.5, 0.5, 0.6}));
  CHECK(contains(mixed.notes, "converted to energy per 15 min: 1"));
}

}  // namespace
}  // namespace feedermarket::testing::series_reading
