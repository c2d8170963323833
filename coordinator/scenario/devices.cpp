#include "coordinator/scenario/devices.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <set>

#include "coordinator/scenario/market_feeder.hpp"
#include "support/csv_reader.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace feedermarket {
namespace {

constexpr Range kSizeKw{1e-3, 1e7}, kShare{0, 1};
constexpr double kInverterOversize = 1.1;
/// The reactive capability that IEEE 1547-2018 asks of an inverter, as a share of its rating.
constexpr double kInverterReactiveShare = 0.44;
constexpr std::size_t kMostRows = 500000;

/// Reads one number of a device, from YAML or from a table's row.
using Number = std::function<double(std::string_view key, Range range, std::optional<double> fallback)>;

const std::vector<std::string_view>& kind_names() {
  static const std::vector<std::string_view> names{"load",      "generator", "pv",         "battery",
                                                   "shiftable", "diesel",    "curtailable"};
  return names;
}

Resource kind_at(std::size_t position) {
  return position < kResourceKinds    ? static_cast<Resource>(position)
         : position == kResourceKinds ? Resource::kGenerator
                                      : Resource::kLoad;
}

Device read_load(Resource kind, double mw, const Number& number, const DeviceDefaults& defaults) {
  const double mvar = number("kvar", {-kSizeKw.max, kSizeKw.max}, 0.4 * mw * kKiloPerMega) / kKiloPerMega;
  const Device load{
      Resource::kLoad, {mw, mvar}, number("flex_down", kShare, 0.2), number("flex_up", kShare, 0.2), 0, 500};
  if (kind == Resource::kLoad) return load;
  return make_shiftable(
      load,
      kSecondsPerHour * number("payback_h", {defaults.primary_period_s / kSecondsPerHour, 1000},
                               std::max(kDefaultPaybackS, defaults.primary_period_s) / kSecondsPerHour),
      defaults);
}

Device read_source(Resource kind, double mw, const Number& number, const DeviceDefaults& defaults) {
  Device device{Resource::kGenerator, {mw, 0.4 * mw}, 0, 0, 0, 100};
  if (kind == Resource::kGenerator) {
    device.ramp_mw = number("ramp_kw_per_min", {0, kSizeKw.max}, 0) / kKiloPerMega * defaults.primary_period_s / 60;
  } else if (kind == Resource::kPv) {
    device = make_pv(mw);
  } else {
    const double energy_mwh = number("kwh", kSizeKw, std::nullopt) / kKiloPerMega;
    const double round_trip = number("efficiency", {0.01, 1}, kDefaultRoundTrip);
    device = make_battery(mw, energy_mwh, round_trip, number("soc", kShare, kDefaultCharge), defaults);
  }
  const auto kilo = [&](std::string_view key, double least, double fallback) {
    return number(key, {least, 10 * kSizeKw.max}, std::round(fallback * 1e9) / 1e6) / kKiloPerMega;
  };
  if (kind != Resource::kGenerator) {
    device.inverter_mva = kilo("kva", kSizeKw.min, device.inverter_mva);
    device.rating.q_mvar = kInverterReactiveShare * device.inverter_mva;
  }
  device.rating.q_mvar = kilo("kvar", 0, device.rating.q_mvar);
  return device;
}

void read_cost(const Number& number, Device& device) {
  // A default that moves with the prices is no number, and so is not written into the resolved scenario.
  const double fallback = device.follows_usual_price ? NAN : device.cost_usd_per_mwh;
  const double cost = number("cost_usd_per_mwh", {-1e5, 1e5}, fallback);
  if (std::isnan(cost)) return;
  device.cost_usd_per_mwh = cost;
  device.follows_usual_price = false;
}

Device read_numbers(Resource kind, const Number& number, const DeviceDefaults& defaults) {
  const double mw = number("kw", kSizeKw, std::nullopt) / kKiloPerMega;
  Device device = is_load(kind) ? read_load(kind, mw, number, defaults) : read_source(kind, mw, number, defaults);
  if (kind != Resource::kLoad) read_cost(number, device);
  device.slope_usd_per_mwh = number("slope_usd_per_mwh", {0, 1e6}, device.slope_usd_per_mwh);
  return device;
}

}  // namespace

Device make_pv(double rating_mw) {
  // Curtailing costs little. The slope shares it out evenly, and spreads it over a range of prices that mitigation can
  // hit.
  Device device{Resource::kPv, {rating_mw, kInverterReactiveShare * kInverterOversize * rating_mw}, 0, 0, 0, 10};
  device.inverter_mva = kInverterOversize * rating_mw;
  return device;
}

Device make_battery(double rating_mw, double energy_mwh, double round_trip, double charge,
                    const DeviceDefaults& defaults) {
  Device device = make_pv(rating_mw);
  device.kind = Resource::kBattery;
  device.cost_usd_per_mwh = defaults.usual_price_usd_per_mwh;
  device.follows_usual_price = defaults.follows_usual_price;
  device.slope_usd_per_mwh = 40;
  device.energy_mwh = energy_mwh;
  device.first_stored_mwh = charge * energy_mwh;
  device.one_way_efficiency = std::sqrt(round_trip);
  return device;
}

Device make_shiftable(Device load, double payback_s, const DeviceDefaults& defaults) {
  load.kind = Resource::kShiftable;
  load.cost_usd_per_mwh = defaults.usual_price_usd_per_mwh;
  load.follows_usual_price = defaults.follows_usual_price;
  load.payback_s = payback_s;
  load.energy_mwh = std::max(load.down, load.up) * load.rating.p_mw * payback_s / kSecondsPerHour;
  return load;
}

Device make_device(const FeederDevice& described, const DeviceDefaults& defaults) {
  Device device = described.kind == FeederDevice::Kind::kPv
                      ? make_pv(described.rating_mw)
                      : make_battery(described.rating_mw, described.energy_mwh, described.round_trip_efficiency,
                                     std::clamp(described.stored_mwh / described.energy_mwh, 0.0, 1.0), defaults);
  if (described.inverter_mva > 0) device.inverter_mva = described.inverter_mva;
  device.rating.q_mvar = kInverterReactiveShare * device.inverter_mva;
  return device;
}

Prosumer read_device(const Settings& entry, std::optional<Resource> kind, const Feeder& feeder,
                     const DeviceDefaults& defaults) {
  const BusIndex bus = find_bus(feeder, {entry.text("bus"), entry.where("bus")});
  for (const char* near_misses : {"kwh", "kvar", "kva"}) entry.has(near_misses);
  const Number number = [&](std::string_view key, Range range, std::optional<double> fallback) {
    return entry.number(key, range, fallback);
  };
  return {bus, read_numbers(kind ? *kind : kind_at(entry.choice_index("kind", kind_names())), number, defaults),
          defaults.tracking_error(), entry.has("phase") ? static_cast<int>(entry.integer("phase", {1, 3})) : 0,
          entry.where("phase")};
}

std::vector<Prosumer> read_sma_table(const std::filesystem::path& file, const Feeder& feeder,
                                     const DeviceDefaults& defaults, std::vector<std::string>* notes) {
  constexpr std::array kOptional{
      "kvar", "flex_down",  "flex_up",          "payback_h",         "ramp_kw_per_min", "kva",          "kwh",
      "soc",  "efficiency", "cost_usd_per_mwh", "slope_usd_per_mwh", "noise",           "lapse_chance", "lapse_size"};
  std::vector<CsvColumn> columns{{"bus"}, {"kind"}, {"kw"}, {"note", {"name", "comment"}, false}, {"phase", {}, false}};
  for (const char* column : kOptional) columns.push_back({column, {}, false});
  std::vector<Prosumer> smas;
  CsvReader table(file, columns, {notes == nullptr, 64 * kMebibyte});
  for (const std::string& heading : table.unknown_headings()) {
    if (notes == nullptr) break;
    const auto meant = near_miss(heading, {kOptional.begin(), kOptional.end()});
    notes->push_back(fmt::format("{}: the column {} is not used{}", file.filename().string(), in_quotes(heading),
                                 meant ? "; did you mean " + in_quotes(*meant) + "?" : ""));
  }
  while (table.next()) {
    if (smas.size() == kMostRows) table.fail("bus", fmt::format("a table has at most {} SMAs", kMostRows));
    const std::vector<std::string_view>& names = kind_names();
    const auto named = std::find(names.begin(), names.end(), lower_case(table.text("kind")));
    if (named == names.end()) {
      table.fail("kind", "unknown kind " + in_quotes(table.text("kind")) +
                             suggestion(table.text("kind"), {names.begin(), names.end()}));
    }
    std::set<std::string_view> used;
    const Number number = [&](std::string_view key, Range range, std::optional<double> fallback) {
      used.insert(key);
      const std::optional<double> value = table.optional_number(key);
      if (!value && !fallback)
        throw InputError(table.where(), fmt::format("a {} needs a value in the column '{}'", *named, key));
      if (value && (*value < range.min || *value > range.max))
        table.fail(key, fmt::format("{:g} is not between {:g} and {:g}", *value, range.min, range.max));
      return value.value_or(fallback.value_or(0));
    };
    smas.push_back({find_bus(feeder, {std::string(table.text("bus")), table.where()}),
                    read_numbers(kind_at(static_cast<std::size_t>(named - names.begin())), number, defaults),
                    {number("noise", {0, 0.3}, defaults.tracking_error().noise),
                     number("lapse_chance", kShare, defaults.tracking_error().lapse_chance),
                     number("lapse_size", kShare, defaults.tracking_error().lapse_size)},
                    static_cast<int>(number("phase", {1, 3}, 0)),
                    table.where()});
    if (smas.back().phase != table.optional_number("phase").value_or(0))
      table.fail("phase", "must be 1, 2 or 3, or empty for all");
    for (const char* column : kOptional) {
      if (!used.contains(column) && table.optional_number(column).value_or(0) != 0) {
        table.fail(column, fmt::format("does not apply to a {}; leave the cell empty", *named));
      }
    }
  }
  if (smas.empty()) throw InputError({file.string()}, "has no rows below its header");
  return smas;
}

}  // namespace feedermarket
