#include "coordinator/scenario/inverter_settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace feedermarket {

namespace {

using Kind = TripLimit::Kind;

/// The standard gives its frequencies for this one.
constexpr double kStandardHz = 60;
constexpr double kMostReactiveShare = 0.44;
constexpr Range kVoltagePu{0, 2};
constexpr Range kFrequencyHz{40, 70};

/// Of 50 Hz or of 60, whichever is nearer.
double nominal_near(double hz) { return hz < 55 ? 50 : kStandardHz; }

InverterCurve standard_volt_var() {
  return {{{0.92, kMostReactiveShare}, {0.98, 0}, {1.02, 0}, {1.08, -kMostReactiveShare}}};
}

InverterCurve standard_volt_watt() { return {{{1.06, 1}, {1.10, 0}}}; }

InverterCurve standard_droop() {
  constexpr double kDeadBandPu = 0.036 / kStandardHz;
  // At 5%, twice the rating takes a battery from one limit to the other.
  constexpr double kFullSwingPu = 2 * 0.05;
  return {{{1 - kDeadBandPu - kFullSwingPu, 2},
           {1 - kDeadBandPu, 0},
           {1 + kDeadBandPu, 0},
           {1 + kDeadBandPu + kFullSwingPu, -2}}};
}

std::vector<TripLimit> standard_trips(std::size_t category) {
  const bool is_third = category == 2;
  return {{Kind::kOverVoltage, 1.2, 0.16},
          {Kind::kOverVoltage, 1.1, is_third ? 13.0 : 2.0},
          {Kind::kUnderVoltage, is_third ? 0.88 : 0.7, std::array{2.0, 10.0, 21.0}.at(category)},
          {Kind::kUnderVoltage, is_third ? 0.5 : 0.45, is_third ? 2 : 0.16},
          {Kind::kOverFrequency, 62 / kStandardHz, 0.16},
          {Kind::kOverFrequency, 61.2 / kStandardHz, 300},
          {Kind::kUnderFrequency, 58.5 / kStandardHz, 300},
          {Kind::kUnderFrequency, 56.5 / kStandardHz, 0.16}};
}

/// `true`, `false` or a list of points.
std::optional<InverterCurve> read_curve(const Settings& section, std::string_view key, InverterCurve standard, Range x,
                                        Range y) {
  constexpr std::size_t kMostPoints = 100;
  if (!section.has(key)) return std::nullopt;
  if (!section.is_list(key)) return section.flag(key, false) ? std::move(standard) : InverterCurve{};
  InverterCurve curve{section.number_pairs(key, x, y)};
  if (curve.points.size() < 2 || curve.points.size() > kMostPoints)
    section.fail(key, fmt::format("a curve has from 2 to {} points, such as [[1.06, 1], [1.1, 0]]", kMostPoints));
  const auto falls = [](const auto& a, const auto& b) { return a.first > b.first; };
  if (std::adjacent_find(curve.points.begin(), curve.points.end(), falls) != curve.points.end())
    section.fail(key, "the first number of each point must not be below that of the point before");
  return curve;
}

InverterFault read_curves(const Settings& section) {
  InverterFault curves{
      .volt_var = read_curve(section, "volt_var", standard_volt_var(), kVoltagePu, {-1, 1}),
      .volt_watt = read_curve(section, "volt_watt", standard_volt_watt(), kVoltagePu, {0, 1}),
      .frequency_droop = read_curve(section, "frequency_droop", standard_droop(), kFrequencyHz, {-2, 2})};
  if (curves.frequency_droop && section.is_list("frequency_droop")) {
    auto& points = curves.frequency_droop->points;
    const double nominal_hz = nominal_near((points.front().first + points.back().first) / 2);
    for (auto& point : points) point.first /= nominal_hz;
  }
  return curves;
}

}  // namespace

double InverterCurve::at(double x) const {
  const auto after = std::find_if(points.begin(), points.end(), [&](const auto& point) { return point.first > x; });
  if (after == points.begin()) return after->second;
  const auto& before = after[-1];
  if (after == points.end()) return before.second;
  return std::lerp(before.second, after->second, (x - before.first) / (after->first - before.first));
}

std::string_view name(TripLimit::Kind kind) {
  return std::array{"over-voltage", "under-voltage", "over-frequency", "under-frequency"}.at(
      static_cast<std::size_t>(kind));
}

void InverterFault::apply(InverterSettings& settings, double first_v_pu) const {
  if (volt_var || squeeze_pu) settings.vars_follow_headroom = false;
  settings.volt_var = volt_var.value_or(settings.volt_var);
  settings.volt_watt = volt_watt.value_or(settings.volt_watt);
  settings.frequency_droop = frequency_droop.value_or(settings.frequency_droop);
  if (squeeze_pu) {
    settings.volt_var = {
        {{first_v_pu - *squeeze_pu / 2, kMostReactiveShare}, {first_v_pu + *squeeze_pu / 2, -kMostReactiveShare}}};
  }
  for (const TripLimit& forged : trips) {
    std::erase_if(settings.trips, [&](const TripLimit& it) { return it.kind == forged.kind; });
    settings.trips.push_back(forged);
  }
}

std::shared_ptr<const InverterSettings> read_inverter_settings(const Settings& entry) {
  if (!entry.has("inverter")) return nullptr;
  const Settings section = entry.section("inverter");
  const std::size_t category = section.choice_index("category", {"I", "II", "III", "1", "2", "3"}, 2) % 3;
  InverterSettings settings{.trips = standard_trips(category), .ceases_momentarily = category == 2};
  read_curves(section).apply(settings, 1);
  return std::make_shared<const InverterSettings>(std::move(settings));
}

std::shared_ptr<const InverterSettings> inverter_settings_of(const FeederDevice& device) {
  if (device.volt_var.empty() && device.volt_watt.empty()) return nullptr;
  return std::make_shared<const InverterSettings>(InverterSettings{.volt_var = {device.volt_var},
                                                                   .volt_watt = {device.volt_watt},
                                                                   .vars_follow_headroom = device.vars_follow_headroom,
                                                                   .watts_first = device.watts_first});
}

InverterFault read_inverter_fault(const Settings& entry) {
  InverterFault fault = read_curves(entry);
  fault.where = entry.where("targets");
  if (entry.has("squeeze")) fault.squeeze_pu = entry.number("squeeze", {0, 1});
  if (fault.squeeze_pu && fault.volt_var) entry.fail("squeeze", "it makes a volt-var curve; remove it or volt_var");
  if (entry.has("trips")) {
    const Settings trips = entry.section("trips");
    const double after_s = trips.duration_s("after", {0, 86400}, 0.16);
    for (const auto& [key, kind] :
         {std::pair{"over_voltage_pu", Kind::kOverVoltage}, {"under_voltage_pu", Kind::kUnderVoltage}}) {
      if (trips.has(key)) fault.trips.push_back({kind, trips.number(key, kVoltagePu), after_s});
    }
    for (const auto& [key, kind] : {std::pair{"over_hz", Kind::kOverFrequency}, {"under_hz", Kind::kUnderFrequency}}) {
      if (!trips.has(key)) continue;
      const double hz = trips.number(key, kFrequencyHz);
      fault.trips.push_back({kind, hz / nominal_near(hz), after_s});
    }
  }
  if (!fault.volt_var && !fault.volt_watt && !fault.frequency_droop && !fault.squeeze_pu && fault.trips.empty())
    entry.fail("kind", "say what is falsified: volt_var, volt_watt, frequency_droop, squeeze or trips");
  return fault;
}

}  // namespace feedermarket
