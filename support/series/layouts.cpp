#include "support/series/layouts.hpp"
#include <algorithm>
#include "support/csv_reader.hpp"

namespace feedermarket {
namespace {

using Stamps = Layout::Stamps;

constexpr std::string_view kEastern = "America/New_York";
constexpr std::string_view kCentral = "America/Chicago";
constexpr std::string_view kCentralEurope = "Europe/Brussels";

std::vector<Layout> american_markets() {
  const Layout gridstatus{.name = "gridstatus",
                          .marks = {{"location type"}, {"market"}, {"interval start*", "time"}},
                          .prices = {"lmp", "spp"},
                          .nodes = {"node", "location", "location name", "location short name", "location id",
                                    "node id", "pnode", "pnode name", "settlement point"},
                          .unit = "$/MWh"};
  Layout gridstatus_of_one_market = gridstatus;
  gridstatus_of_one_market.marks = {
      {"interval start*"}, {"interval end*"}, {"lmp"}, {"location", "location name"}, {"location type", "congestion"}};
  return {{.name = "CAISO OASIS",
           .marks = {{"INTERVALSTARTTIME_GMT"}, {"LMP_TYPE"}},
           .prices = {"MW", "PRC", "VALUE"},
           .unit = "$/MWh",
           .site = "America/Los_Angeles"},
          gridstatus,
          gridstatus_of_one_market,
          {.name = "ISO New England",
           .marks = {{"H"}, {"Hour Ending", "Local Time", "Date/Time"}},
           .prices = {"Locational Marginal Price", "LMP"},
           .profiles = {"Total Load", "Native Load"},
           .nodes = {"Location Name", "Location", "Location ID"},
           .unit = "$/MWh",
           .zone = kEastern,
           .day_first = false},
          // Every day has 24 rows, whatever the clock does.
          {.name = "ISO New England's zonal history",
           .marks = {{"Date"}, {"Hour", "Hr_End"}, {"DA_LMP"}, {"RT_LMP"}},
           .prices = {"RT_LMP"},
           .profiles = {"RT_Demand", "DEMAND"},
           .unit = "$/MWh",
           .stamps = Stamps::kEnd,
           .day_first = false},
          // Unlike its prices, the actual load is read at its stamps, from 00:00 to 23:55.
          {.name = "NYISO",
           .marks = {{"Time Stamp"}, {"Name"}, {"PTID"}, {"Load", "Integrated Load"}},
           .profiles = {"Load", "Integrated Load"},
           .nodes = {"Name", "PTID"},
           .zone = kEastern,
           .day_first = false},
          {.name = "NYISO",
           .marks = {{"Time Stamp"}, {"Name"}, {"PTID"}},
           .prices = {"LBMP*"},
           .nodes = {"Name", "PTID"},
           .unit = "$/MWh",
           .zone = kEastern,
           .stamps = Stamps::kEndBelowAnHour,
           .day_first = false},
          {.name = "NYISO's custom report",
           .marks = {{"Eastern Date Hour", "RTD End Time Stamp"}, {"Zone Name", "Generator Name"}},
           .prices = {"DAM Zonal LBMP", "RTD Zonal LBMP", "TWI Zonal LBMP", "DAM Gen LBMP", "RTD Gen LBMP"},
           .profiles = {"RTD Actual Load"},
           .nodes = {"Zone Name", "Generator Name", "Zone PTID", "Generator PTID"},
           .times = {"Eastern Date Hour", "RTD End Time Stamp"},
           .unit = "$/MWh",
           .zone = kEastern,
           .stamps = Stamps::kEndBelowAnHour,
           .day_first = false},
          {.name = "PJM Data Miner",
           .marks = {{"datetime_beginning_ept"}},
           .prices = {"total_lmp_rt", "total_lmp_da"},
           .profiles = {"mw"},
           .nodes = {"pnode_name", "pnode_id", "load_area"},
           .times = {"datetime_beginning_utc", "datetime_beginning_ept"},
           .unit = "$/MWh",
           .zone = kEastern,
           .site = kEastern,
           .day_first = false,
           .filter = {"row_is_current", {"false", "0"}, false}},
          // A load zone comes twice: as settled, and weighted by energy.
          {.name = "ERCOT",
           .marks = {{"Delivery Date"}, {"Settlement Point Price", "DSTFlag", "Repeated Hour Flag"}},
           .prices = {"Settlement Point Price", "LMP"},
           .nodes = {"Settlement Point Name", "Settlement Point", "Bus Name"},
           .unit = "$/MWh",
           .zone = kCentral,
           .stamps = Stamps::kEnd,
           .day_first = false,
           .filter = {"Settlement Point Type", {"lzew", "lz_dcew"}, false}},
          // A price for each run of the dispatch, which holds until the next.
          {.name = "ERCOT's dispatch",
           .marks = {{"SCED Timestamp"}, {"Repeated Hour Flag", "Repeat Hour Flag", "DSTFlag"}},
           .prices = {"LMP"},
           .nodes = {"Settlement Point", "Electrical Bus"},
           .times = {"SCED Timestamp"},
           .unit = "$/MWh",
           .zone = kCentral,
           .stamps = Stamps::kUntilNext,
           .day_first = false},
          {.name = "ERCOT's load",
           .marks = {{"Oper Day"}, {"Hour Ending"}},
           .nodes_across = true,
           .zone = kCentral,
           .stamps = Stamps::kEnd,
           .day_first = false},
          // `Interval` is the same end in local time.
          {.name = "SPP",
           .marks = {{"GMTIntervalEnd", "GMT Interval"}, {"Settlement Location", "Settlement Location Name", "Pnode"}},
           .prices = {"LMP"},
           .nodes = {"Settlement Location", "Settlement Location Name", "Pnode", "Pnode Name"},
           .times = {"GMTIntervalEnd", "GMT Interval", "Interval"},
           .unit = "$/MWh",
           .zone = kCentral,
           .site = kCentral,
           .stamps = Stamps::kEnd,
           .day_first = false},
          {.name = "SPP's load",
           .marks = {{"MarketHour"}, {"CSWS"}},
           .nodes_across = true,
           .times = {"MarketHour"},
           .zone = "UTC",
           .site = kCentral,
           .stamps = Stamps::kEnd,
           .day_first = false},
          {.name = "MISO",
           .marks = {{"Node"}, {"Type"}, {"Value"}, {"HE 24"}},
           .unit = "$/MWh",
           .zone = "-05:00",
           .day_first = false,
           .filter = {"Value", {"lmp"}}},
          {.name = "MISO",
           .marks = {{"MKTHOUR_EST"}, {"PNODENAME"}},
           .prices = {"LMP"},
           .times = {"MKTHOUR_EST"},
           .unit = "$/MWh",
           .zone = "-05:00",
           .day_first = false}};
}

std::vector<Layout> other_markets() {
  return {{.name = "AEMO",
           .marks = {{"SETTLEMENTDATE"}, {"RRP"}},
           .prices = {"RRP"},
           .profiles = {"TOTALDEMAND"},
           .nodes = {"REGION", "REGIONID"},
           .times = {"SETTLEMENTDATE"},
           .unit = "AUD/MWh",
           .zone = "+10:00",
           .stamps = Stamps::kEnd,
           .day_first = true,
           .filter = {"INTERVENTION", {"0"}}},
          // The heading of the times names their zone. The second sequence is a separate, earlier auction.
          {.name = "ENTSO-E",
           .marks = {{"MTU*"}, {"Day-ahead Price*", "Actual Total Load*"}},
           .prices = {"Day-ahead Price*"},
           .profiles = {"Actual Total Load*"},
           .nodes = {"Area"},
           .times = {"MTU*"},
           .unit = "EUR/MWh",
           .day_first = true,
           .filter = {"Sequence", {"sequence 2", "sequence sequence 2"}, false}},
          {.name = "Nord Pool",
           .marks = {{""}, {"Hours"}},
           .title = "elspot",
           .nodes_across = true,
           .unit = "EUR/MWh",
           .zone = kCentralEurope,
           .day_first = true},
          {.name = "Nord Pool",
           .marks = {{"Delivery Start (CET)"}, {"Delivery End (CET)"}},
           .nodes_across = true,
           .times = {"Delivery Start (CET)"},
           .unit = "EUR/MWh",
           .zone = kCentralEurope,
           .day_first = true}};
}

std::vector<Layout> profile_sources() {
  const Layout ninja{.name = "renewables.ninja",
                     .marks = {{"time"}, {"local_time"}, {"electricity"}},
                     .profiles = {"electricity", "national", "total_demand"},
                     .times = {"time"},
                     .zone = "UTC"};
  Layout titled_ninja = ninja;
  titled_ninja.marks = {{"time"}};
  titled_ninja.title = "renewables.ninja";
  return {{.name = "PVWatts",
           .marks = {{"Month"}, {"Day"}, {"Hour"}, {"AC System Output (W)"}},
           .profiles = {"AC System Output (W)"},
           .standard_time = true},
          // The rows above the header give the zone.
          {.name = "NSRDB",
           .marks = {{"Year"}, {"Month"}, {"Day"}, {"Hour"}, {"Minute"}, {"GHI"}},
           .profiles = {"GHI"},
           .standard_time = true,
           .stamps = Stamps::kWithinHour},
          {.name = "PVGIS",
           .marks = {{"time", "time(UTC)"}, {"G(i)", "G(h)", "Gb(i)"}},
           .profiles = {"P", "G(i)", "G(h)"},
           .parts = {"Gb(i)", "Gd(i)", "Gr(i)"},
           .times = {"time", "time(UTC)"},
           .zone = "UTC",
           .stamps = Stamps::kWithinHour},
          {.name = "SAM",
           .marks = {{"Time stamp"}, {"System power generated*", "Electricity load*", "Lifetime electricity load*"}},
           .profiles = {"System power generated*", "Electricity load*", "Lifetime electricity load*"},
           .standard_time = true},
          ninja,
          titled_ninja,
          {.name = "ResStock",
           .marks = {{"timestamp*"}, {"out.electricity.*", "baseline.out.electricity.*"}},
           .profiles = {"out.electricity.total.energy_consumption", "out.electricity.total.energy_consumption.*",
                        "baseline.out.electricity.total.energy_consumption*"},
           .times = {"timestamp*"},
           .zone = "-05:00",
           .stamps = Stamps::kEnd,
           .day_first = false}};
}

std::vector<Layout> meter_exports() {
  const Layout::Names periods{"Energy consumption time period", "Energy Delivered time period",
                              "Energy Received time period"};
  return {{.name = "Ausgrid",
           .marks = {{"Customer"}, {"Consumption Category"}, {"date"}},
           .nodes = {"Customer"},
           .zone = "Australia/Sydney",
           .stamps = Stamps::kEnd,
           .day_first = true,
           .channels = {.column = "Consumption Category", .load = "GC", .pv = "GG"},
           .has_equal_days = true},
          {.name = "Green Button",
           .marks = {periods},
           .profiles = {"Usage*"},
           .times = periods,
           .day_first = false,
           .channels = {.in_sections = true, .load = "Delivered"},
           .is_energy = true},
          {.name = "Green Button",
           .marks = {{"Energy Consumption time Period Start"}, {"Delivered"}},
           .profiles = {"Delivered"},
           .times = {"Energy Consumption time Period Start"},
           .day_first = false,
           .ends = {"Energy Consumption time Period End"},
           .is_energy = true},
          {.name = "Green Button",
           .marks = {{"TYPE"}, {"DATE"}, {"START TIME"}, {"END TIME"}, {"USAGE*", "IMPORT*"}},
           .profiles = {"USAGE*", "IMPORT*"},
           .day_first = false,
           .filter = {"TYPE", {"natural gas usage", "gas usage", "gas"}, false},
           .is_energy = true},
          {.name = "Green Button",
           .marks = {{"Meter Number"}, {"Date"}, {"Start Time"}, {"Duration"}, {"Consumption"}},
           .profiles = {"Consumption"},
           .nodes = {"Meter Number"},
           .day_first = false,
           .is_energy = true}};
}

}  // namespace

const std::vector<Layout>& known_layouts() {
  static const std::vector<Layout> layouts = [] {
    std::vector<Layout> all;
    for (const auto& group : {american_markets(), other_markets(), profile_sources(), meter_exports()})
      all.insert(all.end(), group.begin(), group.end());
    return all;
  }();
  return layouts;
}

const Layout* recognise_layout(const std::vector<std::string>& header, std::string_view title) {
  if (header.size() < 2) return nullptr;
  const auto shown = [&](const Layout::Names& names) { return find_heading(header, names).has_value(); };
  for (const Layout& layout : known_layouts()) {
    if (title.find(layout.title) != std::string_view::npos &&
        std::all_of(layout.marks.begin(), layout.marks.end(), shown))
      return &layout;
  }
  return nullptr;
}

}  // namespace feedermarket
