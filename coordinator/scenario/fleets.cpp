#include "coordinator/scenario/fleets.hpp"

#include <cmath>

#include "coordinator/scenario/market_feeder.hpp"

namespace feedermarket {

namespace {

constexpr double kMostInFleet = 500'000;

struct FleetKind {
  const char* key;
  Resource kind;
  double kw;
};

/// By default every bus that has load.
std::vector<BusIndex> read_buses(const Settings& section, const Feeder& feeder) {
  std::vector<BusIndex> buses;
  for (const LocatedText& name : section.texts("buses")) buses.push_back(find_bus(feeder, name));
  if (!buses.empty()) return buses;
  for (BusIndex bus = 0; bus < feeder.size(); ++bus) {
    if (feeder.bus(bus).load.p_mw > 0) buses.push_back(bus);
  }
  if (buses.empty()) section.fail("buses", "the feeder has no bus with load, so name some");
  return buses;
}

/// Each number of the section may be a range to draw from.
Device draw_device(const Settings& section, const FleetKind& fleet, const DeviceDefaults& defaults, Random draws) {
  const ReadNumber number = [&](std::string_view key, Range range, std::optional<double> fallback) {
    if (!section.has(key) && fallback && std::isnan(*fallback)) return *fallback;
    const Range drawn =
        section.interval(key, range, fallback ? std::optional(Range{*fallback, *fallback}) : std::nullopt);
    return draws.fork(key).uniform(drawn.min, drawn.max);
  };
  Device device = device_kind(fleet.kind).read(number("kw", kDeviceSizeKw, fleet.kw) / kKiloPerMega, number, defaults);
  device.kind = fleet.kind;
  device.slope_usd_per_mwh = number("slope_usd_per_mwh", {0, 1e6}, device.slope_usd_per_mwh);
  device.response_s = defaults.response_s;
  return device;
}

}  // namespace

std::vector<Prosumer> read_fleets(const Settings& population, const Feeder& feeder, const DeviceDefaults& defaults,
                                  const RunSpan& run, Random seed, std::vector<std::string>& notes) {
  std::vector<Prosumer> smas;
  for (const FleetKind& fleet : {FleetKind{"evs", Resource::kEv, 7},
                                 {"air_conditioners", Resource::kAirConditioner, 3},
                                 {"water_heaters", Resource::kWaterHeater, 4.5}}) {
    if (!population.has(fleet.key)) continue;
    const Settings section = population.section(fleet.key);
    const std::vector<BusIndex> buses = read_buses(section, feeder);
    const bool has_file = fleet.kind == Resource::kEv && section.has("sessions");
    if (has_file && section.has("count"))
      section.fail("count", "the sessions decide how many chargers there are; remove it");
    std::vector<ChargingSessions> sessions;
    if (has_file) sessions = read_charging_sessions(section.file("sessions"), run, notes);
    const std::size_t count =
        has_file ? sessions.size()
                 : static_cast<std::size_t>(section.integer("count", {0, kMostInFleet}, std::ssize(buses)));
    // So that its keys are checked even if it is empty.
    draw_device(section, fleet, defaults, seed);
    for (std::size_t k = 0; k < count; ++k) {
      Prosumer& sma = smas.emplace_back(
          Prosumer{buses[k % buses.size()], draw_device(section, fleet, defaults, seed.fork(fleet.key).fork(k))});
      sma.where = section.where("buses");
      if (has_file) sma.sessions = std::move(sessions[k]);
    }
  }
  return smas;
}

}  // namespace feedermarket
