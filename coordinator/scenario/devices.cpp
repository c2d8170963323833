#include "coordinator/scenario/devices.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <set>

#include "coordinator/scenario/market_feeder.hpp"
#include "coordinator/scenario/profile_library.hpp"
#include "support/csv_reader.hpp"
#include "support/holds.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

constexpr std::size_t kMostRows = 500000;

/// The names that a device's `kind` may have: those of the table's rows, and then their other names.
struct KindNames {
  std::vector<std::string_view> names = device_kinds().names();
  std::vector<Resource> kinds = all_resources();

  KindNames() {
    for (const Resource kind : all_resources()) {
      if (device_kind(kind).other_name.empty()) continue;
      names.push_back(device_kind(kind).other_name);
      kinds.push_back(kind);
    }
  }
};

/// The columns of a table of SMAs that hold a number and may be left out.
std::vector<std::string> optional_columns() {
  std::vector<std::string> columns;
  for (const Resource kind : all_resources()) {
    for (const std::string_view key : device_kind(kind).keys) {
      if (!holds(columns, std::string(key))) columns.emplace_back(key);
    }
  }
  columns.insert(columns.end(),
                 {"cost_usd_per_mwh", "slope_usd_per_mwh", "response_s", "noise", "lapse_chance", "lapse_size"});
  return columns;
}

void read_cost(const ReadNumber& number, Device& device) {
  // A default that moves with the prices is no number, and so is not written into the resolved scenario.
  const double fallback = device.follows_usual_price ? NAN : device.cost_usd_per_mwh;
  const double cost = number("cost_usd_per_mwh", {-1e5, 1e5}, fallback);
  if (std::isnan(cost)) return;
  device.cost_usd_per_mwh = cost;
  device.follows_usual_price = false;
}

Device read_numbers(Resource kind, const ReadNumber& number, const DeviceDefaults& defaults,
                    const std::optional<RatedProfile>& customer) {
  std::optional<double> peak_kw;
  if (customer) peak_kw = customer->rating.p_mw > 0 ? customer->rating.p_mw * kKiloPerMega : kDeviceSizeKw.min;
  const double mw = number("kw", kDeviceSizeKw, peak_kw) / kKiloPerMega;
  Device device = device_kind(kind).read(mw, number, defaults);
  device.kind = kind;
  if (device_kind(kind).has_own_cost) read_cost(number, device);
  device.slope_usd_per_mwh = number("slope_usd_per_mwh", {0, 1e6}, device.slope_usd_per_mwh);
  device.response_s = number("response_s", kResponseS, defaults.response_s);
  return device;
}

bool can_form_grid(Resource kind) { return device_kind(kind).is_firm_generator() || device_kind(kind).is_battery(); }

OutageRole read_outage_role(const Settings& entry, Resource kind) {
  OutageRole role{entry.has("grid_forming") && entry.flag("grid_forming", false)};
  if (role.is_grid_forming && !can_form_grid(kind))
    entry.fail("grid_forming", "only a generator or a battery can hold up an island");
  if (!entry.has("value_usd_per_mwh")) return role;
  if (!is_load(kind)) entry.fail("value_usd_per_mwh", "only a load has a value when it is not served");
  role.value_usd_per_mwh = entry.number("value_usd_per_mwh", kValueUsdPerMwh);
  return role;
}

OutageRole read_outage_role(const CsvReader& table, Resource kind) {
  const std::string forming = lower_case(table.text("grid_forming"));
  OutageRole role{forming == "true" || forming == "yes" || forming == "1", table.optional_number("value_usd_per_mwh")};
  if (!role.is_grid_forming && !forming.empty() && forming != "false" && forming != "no" && forming != "0")
    table.fail("grid_forming", "must be true, false or empty");
  if (role.is_grid_forming && !can_form_grid(kind))
    table.fail("grid_forming", "only a generator or a battery can hold up an island");
  if (!is_load(kind) && role.value_usd_per_mwh.value_or(0) != 0)
    table.fail("value_usd_per_mwh", "only a load has a value when it is not served; leave the cell empty");
  const double value = role.value_usd_per_mwh.value_or(kValueUsdPerMwh.min);
  if (is_load(kind) && (value < kValueUsdPerMwh.min || value > kValueUsdPerMwh.max))
    table.fail("value_usd_per_mwh",
               fmt::format("{:g} is not between {:g} and {:g}", value, kValueUsdPerMwh.min, kValueUsdPerMwh.max));
  return role;
}

}  // namespace

Device make_device(const FeederDevice& described, const DeviceDefaults& defaults) {
  Device device = described.kind == FeederDevice::Kind::kPv
                      ? make_pv(described.rating_mw)
                      : make_battery(described.rating_mw, described.energy_mwh, described.round_trip_efficiency,
                                     std::clamp(described.stored_mwh / described.energy_mwh, 0.0, 1.0), defaults);
  device.response_s = defaults.response_s;
  set_inverter(device, described.inverter_mva > 0 ? described.inverter_mva : device.inverter_mva);
  return device;
}

Prosumer read_device(const Settings& entry, std::optional<Resource> kind, const Feeder& feeder,
                     const DeviceDefaults& defaults) {
  return read_device_with(nullptr, entry, kind, feeder, defaults);
}

Prosumer read_device_with(ProfileLibrary* profiles, const Settings& entry, std::optional<Resource> kind,
                          const Feeder& feeder, const DeviceDefaults& defaults) {
  const BusIndex bus = find_bus(feeder, {entry.text("bus"), entry.where("bus")});
  for (const char* near_misses : {"kwh", "kvar", "kva"}) entry.has(near_misses);
  const ReadNumber number = [&](std::string_view key, Range range, std::optional<double> fallback) {
    return entry.number(key, range, fallback);
  };
  if (!kind) {
    const KindNames known;
    kind = known.kinds.at(entry.choice_index("kind", known.names));
  }
  std::optional<RatedProfile> customer;
  if (profiles != nullptr && entry.has("profile"))
    customer = profiles->of_customer({entry.text("profile"), entry.where("profile")}, *kind);
  Prosumer sma{bus, read_numbers(*kind, number, defaults, customer), defaults.tracking_error(),
               entry.has("phase") ? static_cast<int>(entry.integer("phase", {1, 3})) : 0, entry.where("phase")};
  if (customer) sma.profile = customer->profile;
  sma.in_outage = read_outage_role(entry, *kind);
  sma.inverter = read_inverter_settings(entry);
  if (sma.inverter && sma.device.inverter_mva == 0) entry.fail("inverter", "only a PV system or a battery has one");
  if (sma.inverter && sma.in_outage.is_grid_forming)
    entry.fail("inverter", "these are the functions of a grid-following inverter; remove them or grid_forming");
  return sma;
}

std::vector<Prosumer> read_sma_table(const std::filesystem::path& file, const Feeder& feeder,
                                     const DeviceDefaults& defaults, std::vector<std::string>* notes) {
  return read_sma_table_with(nullptr, file, feeder, defaults, notes);
}

std::vector<Prosumer> read_sma_table_with(ProfileLibrary* profiles, const std::filesystem::path& file,
                                          const Feeder& feeder, const DeviceDefaults& defaults,
                                          std::vector<std::string>* notes) {
  const bool has_customers = profiles != nullptr && profiles->has_customers();
  const std::vector<std::string> optional = optional_columns();
  const KindNames known;
  std::vector<CsvColumn> columns{
      {"bus"}, {"kind"}, {"kw", {}, !has_customers}, {"note", {"name", "comment"}, false}, {"phase", {}, false}};
  for (const std::string& column : optional) columns.push_back({column, {}, false});
  for (const char* column : {"grid_forming", "value_usd_per_mwh"}) columns.push_back({column, {}, false});
  if (has_customers) columns.push_back({"profile", {}, false});
  std::vector<Prosumer> smas;
  CsvReader table(file, columns, {notes == nullptr, 64 * kMebibyte});
  for (const std::string& heading : table.unknown_headings()) {
    if (notes == nullptr) break;
    const auto meant = near_miss(heading, optional);
    std::string advice = meant ? "; did you mean " + in_quotes(*meant) + "?" : "";
    if (lower_case(heading) == "profile") advice = "; it names a customer only with profiles.customers";
    notes->push_back(
        fmt::format("{}: the column {} is not used{}", file.filename().string(), in_quotes(heading), advice));
  }
  while (table.next()) {
    if (smas.size() == kMostRows) table.fail("bus", fmt::format("a table has at most {} SMAs", kMostRows));
    const std::vector<std::string_view>& names = known.names;
    const auto named = std::find(names.begin(), names.end(), lower_case(table.text("kind")));
    if (named == names.end()) {
      table.fail("kind", "unknown kind " + in_quotes(table.text("kind")) +
                             suggestion(table.text("kind"), {names.begin(), names.end()}));
    }
    std::set<std::string_view> used;
    const ReadNumber number = [&](std::string_view key, Range range, std::optional<double> fallback) {
      used.insert(key);
      const std::optional<double> value = table.optional_number(key);
      if (!value && !fallback)
        throw InputError(table.where(), fmt::format("a {} needs a value in the column '{}'", *named, key));
      if (value && (*value < range.min || *value > range.max))
        table.fail(key, fmt::format("{:g} is not between {:g} and {:g}", *value, range.min, range.max));
      return value.value_or(fallback.value_or(0));
    };
    const Resource kind = known.kinds[static_cast<std::size_t>(named - names.begin())];
    std::optional<RatedProfile> customer;
    if (has_customers && !table.text("profile").empty())
      customer = profiles->of_customer({std::string(table.text("profile")), table.where()}, kind);
    smas.push_back({find_bus(feeder, {std::string(table.text("bus")), table.where()}),
                    read_numbers(kind, number, defaults, customer),
                    {number("noise", {0, 0.3}, defaults.tracking_error().noise),
                     number("lapse_chance", kDeviceShare, defaults.tracking_error().lapse_chance),
                     number("lapse_size", kDeviceShare, defaults.tracking_error().lapse_size)},
                    static_cast<int>(number("phase", {1, 3}, 0)),
                    table.where()});
    if (customer) smas.back().profile = customer->profile;
    smas.back().in_outage = read_outage_role(table, kind);
    if (smas.back().phase != table.optional_number("phase").value_or(0))
      table.fail("phase", "must be 1, 2 or 3, or empty for all");
    for (const std::string& column : optional) {
      if (!used.contains(column) && table.optional_number(column).value_or(0) != 0) {
        table.fail(column, fmt::format("does not apply to a {}; leave the cell empty", *named));
      }
    }
  }
  if (smas.empty()) throw InputError({file.string()}, "has no rows below its header");
  return smas;
}

}  // namespace feedermarket
