#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <unordered_map>
#include <utility>

#include "report/run_parts.hpp"
#include "report/run_switching.hpp"
#include "support/text.hpp"

namespace feedermarket::report {
namespace {

constexpr std::size_t kMostBuses = 3000, kMostBusFrames = 60'000, kMostFrames = 1500, kFewestFrames = 16;
constexpr std::size_t kNone = SIZE_MAX, kPhases = 3;

struct Bus {
  std::string name;
  std::size_t parent = kNone;
  double x = NAN, y = NAN, v_min_pu = NAN, v_max_pu = NAN;
  bool wanted = false;
  std::size_t place = kNone;  ///< on the page
};

class Buses {
 public:
  explicit Buses(const std::filesystem::path& file) {
    for (ResultTable table(file, {"bus", "parent"}, {"x", "y", "v_min_pu", "v_max_pu"}); table.next();) {
      Bus bus{table.text("bus"),      kNone, table.value("x"), table.value("y"), table.value("v_min_pu"),
              table.value("v_max_pu")};
      if (const std::string parent = table.text("parent"); !parent.empty()) {
        if (!index_.contains(parent)) table.fail("parent", in_quotes(parent) + " is not a bus of an earlier row");
        bus.parent = index_.at(parent);
      }
      if (!index_.emplace(bus.name, all.size()).second) table.fail("bus", in_quotes(bus.name) + " is repeated");
      all.push_back(std::move(bus));
    }
    listed = !all.empty();
  }

  /// The bus of the current row. Without buses.csv, buses are learnt as they come.
  std::size_t of(const ResultTable& table, const char* column = "bus") {
    const auto [found, is_new] = index_.try_emplace(table.text(column), all.size());
    if (is_new && listed) table.fail(column, in_quotes(found->first) + " is not in buses.csv");
    if (is_new) all.push_back({found->first});
    return found->second;
  }

  std::vector<Bus> all;
  bool listed = false;

 private:
  std::unordered_map<std::string, std::size_t> index_;
};

/// A table with a row per bus and moment, read twice: to choose frames by their extremes, then to fill them.
class Frames {
 public:
  /// `key` tells one frame from the next. The first of `columns` is watched.
  Frames(const RunSource& run, const char* file, const char* key, Columns columns, Buses& buses)
      : run_(run),
        file_(file),
        key_(key),
        columns_(std::move(columns)),
        chosen_(frame_count(buses), {kLow, kHigh}, run.moments_s) {
    std::vector<double> frame;
    for (ResultTable table = open(); table.next();) {
      by_phase_ = by_phase_ || !std::isnan(table.value("phase"));
      const double id = table.number(key_), value = table.number(columns_.front().name);
      const auto bus = static_cast<double>(buses.of(table));
      if (!frame.empty() && frame[kKey] != id) chosen_.add(std::exchange(frame, {}));
      if (frame.empty()) frame = {table.number("time_s"), id, value, value, bus, bus};
      if (value < frame[kLow]) {
        frame[kLow] = value;
        frame[kLowBus] = bus;
      }
      if (value > frame[kHigh]) {
        frame[kHigh] = value;
        frame[kHighBus] = bus;
      }
    }
    if (!frame.empty()) chosen_.add(std::move(frame));
    for (const Thinner::Row& row : chosen_.rows()) {
      for (const Slot slot : {kLowBus, kHighBus}) buses.all[static_cast<std::size_t>(row.values[slot])].wanted = true;
    }
  }

  Json read(Buses& buses, std::size_t places) const {
    Json frames = Json::array();
    std::map<double, std::size_t> frame_of;
    for (const Thinner::Row& row : chosen_.rows()) {
      frame_of[row.values[kKey]] = frames.size();
      Json& frame = frames.emplace_back(Json{{"time_s", compact(row.values[kTime])}, {"number", row.number}});
      frame[key_] = compact(row.values[kKey]);
      Json blank;
      for (const Column& column : columns_) blank[column.name] = Json::array_t(places);
      if (by_phase_) {
        frame["phases"] = Json::array_t(kPhases, blank);
      } else {
        frame.update(blank);
      }
    }
    for (ResultTable table = open(); table.next();) {
      const auto frame = frame_of.find(table.number(key_));
      const std::size_t place = frame == frame_of.end() ? kNone : buses.all[buses.of(table)].place;
      if (place == kNone) continue;
      const double phase = table.value("phase");
      if (by_phase_ && phase != 1 && phase != 2 && phase != 3) table.fail("phase", "must be 1, 2 or 3");
      Json& values =
          by_phase_ ? frames[frame->second]["phases"][static_cast<std::size_t>(phase) - 1] : frames[frame->second];
      for (const Column& column : columns_) values[column.name][place] = shown(table.value(column.name), column);
    }
    if (chosen_.thinned())
      run_.budget.note(fmt::format("{}: {} of {} moments are shown.", file_, frames.size(), chosen_.seen()));
    return frames;
  }

 private:
  enum Slot : std::uint8_t { kTime, kKey, kLow, kHigh, kLowBus, kHighBus };

  std::size_t frame_count(const Buses& buses) const {
    const std::size_t places = std::min(buses.listed ? buses.all.size() : kMostBuses / 10, run_.budget.of(kMostBuses));
    return std::clamp(run_.budget.of(kMostBusFrames) / places, kFewestFrames, kMostFrames);
  }
  ResultTable open() const {
    std::vector<std::string> optional = names(columns_);
    optional.emplace_back("phase");
    return {run_.folder / file_, {"time_s", key_, "bus", columns_.front().name}, optional};
  }

  const RunSource& run_;
  const char* file_;
  const char* key_;
  Columns columns_;
  Thinner chosen_;
  bool by_phase_ = false;
};

/// Gives a place to every bus, or to an even sample and the wanted ones, each joined to its nearest placed ancestor.
Json place(std::vector<Bus>& buses, const RunSource& run) {
  const std::size_t most = run.budget.of(kMostBuses), step = (buses.size() + most - 1) / most;
  std::vector<std::size_t> nearest(buses.size(), kNone);
  const std::set<std::string> switched = switched_buses(run);
  std::size_t targets = 0;
  Json json = Json::array();
  for (std::size_t k = 0; k < buses.size(); ++k) {
    Bus& bus = buses[k];
    const std::size_t above = nearest[k] = bus.parent == kNone ? kNone : nearest[bus.parent];
    const bool attacked =
        run.targets.contains(bus.name) || run.targets.contains("smo-" + bus.name) || switched.contains(bus.name);
    if (k % step != 0 && !bus.wanted && !(attacked && ++targets <= most / 10)) continue;
    nearest[k] = bus.place = json.size();
    json.push_back({{"name", bus.name},
                    {"parent", above == kNone ? Json() : Json(above)},
                    {"x", compact(bus.x)},
                    {"y", compact(bus.y)},
                    {"limits", {compact(bus.v_min_pu), compact(bus.v_max_pu)}}});
  }
  if (json.size() < buses.size()) {
    run.budget.note(
        fmt::format("buses.csv: {} of {} buses are shown: an even sample, those attacked, and those with the "
                    "lowest and highest P d-LMP and voltage.",
                    json.size(), buses.size()));
  }
  return json;
}

}  // namespace

Json feeder_part(const RunSource& run) {
  Buses buses(run.folder / "buses.csv");
  const Frames prices(run, "dlmp.csv", "clearing",
                      {{"dlmp_p_usd_per_mwh"},
                       {"dlmp_q_usd_per_mvarh"},
                       {"settlement_p_usd_per_mwh"},
                       {"p_kw"},
                       {"bid_min_kw"},
                       {"bid_base_kw"},
                       {"bid_max_kw"}},
                      buses);
  const Frames voltages(run, "voltages.csv", "time_s", {{"v_pu"}}, buses);
  Json placed = place(buses.all, run);
  const std::size_t places = placed.size();
  Json json = object_for(5);
  json["buses"] = std::move(placed);
  json["mapped"] = buses.listed;
  json["prices"] = prices.read(buses, places);
  json["voltages"] = voltages.read(buses, places);
  json["switching"] = switching_part(run, [&](const ResultTable& table, const char* column) {
    const std::size_t bus = buses.of(table, column);
    return buses.all[bus].place == kNone ? std::nullopt : std::optional(buses.all[bus].place);
  });
  return json;
}

}  // namespace feedermarket::report
