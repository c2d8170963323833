#include "coordinator/scenario/grid_edge.hpp"

#include <fmt/format.h>

#include "agents/devices/rated_load.hpp"
#include "compat/coordinator/release_0_1.hpp"
#include "coordinator/scenario/population.hpp"
#include "coordinator/scenario/profile_library.hpp"
#include "coordinator/scenario/scenario.hpp"

namespace feedermarket {

namespace {

constexpr Range kOutdoorC{-70, 60};

std::vector<double> read_temperature_file(const Settings& section, const ProfileLibrary& profiles,
                                          std::vector<std::string>& notes) {
  SeriesRows rows = read_series_rows(section, {"temperature", "temperature_c", "T2m", "Ambient Temperature (C)", "Tamb",
                                               "air_temperature", "temp_air", "value"});
  const bool is_fahrenheit = section.choice_index("unit", {"C", "F"}, 0) == 1;
  const auto to_celsius = [&](TimeSeries& series) {
    for (TimeSeries::Sample& sample : series.samples()) {
      const double written = sample.value;
      if (is_fahrenheit) sample.value = (written - 32) / 1.8;
      if (sample.value >= kOutdoorC.min && sample.value <= kOutdoorC.max) continue;
      throw InputError({series.file(), sample.line},
                       fmt::format("{:g} is no outdoor temperature; check column, or set unit to C or F", written));
    }
  };
  const RunSpan run = profiles.run_in_secondary_intervals();
  const PlacedSeries placed(section, std::move(rows), run, profiles.local_clock(), notes, to_celsius);
  std::vector<double> means = placed.source().means(TimeSteps::of(run));
  for (std::string& note : placed.series().notes()) notes.push_back(std::move(note));
  return means;
}

void read_outdoor_temperature(const Settings& section, const ProfileLibrary& profiles, Scenario& scenario) {
  constexpr double kUsualOutdoorC = 30;
  GridEdgeSetup& edge = scenario.edge;
  const bool is_needed = !edge.thermal_loads.empty();
  if (!section.has("temperature")) {
    if (!is_needed) return;
    edge.outdoor_c = {kUsualOutdoorC};
    scenario.notes.push_back(fmt::format("without profiles.temperature, it is {:g} C outdoors", kUsualOutdoorC));
    return;
  }
  const Settings temperature = section.section("temperature");
  edge.outdoor_c = temperature.has("file") ? read_temperature_file(temperature, profiles, scenario.notes)
                                           : std::vector{temperature.number("constant", kOutdoorC)};
  if (!is_needed)
    scenario.notes.emplace_back("profiles.temperature has no effect: there is no air conditioner and no water heater");
}

void check_bidders(const Settings& bidders, Scenario& scenario) {
  bool has_unheld_reserve = false;
  for (const Setup& setup : scenario.roster().agents) {
    const auto* sma = std::get_if<SmaSetup>(&setup.role);
    if (sma == nullptr) continue;
    const bool is_battery = sma->device.kind == Resource::kBattery;
    const bool plans = sma->strategy == Strategy::kPlanning;
    if (plans && !is_battery) bidders.fail(name(sma->device.kind), "only a battery can bid by planning");
    has_unheld_reserve = has_unheld_reserve || (is_battery && !plans && reserve_mwh(sma->device) > 0);
  }
  if (has_unheld_reserve)
    scenario.notes.emplace_back("reserve has no effect: only population.bidders.battery: planning holds one");
}

}  // namespace

bool keeps_inverter_controls(const Settings& file, const FeederFile& feeder, std::vector<std::string>& notes) {
  const Settings grid = file.section("grid");
  const bool is_stated = grid.has("inverter_controls");
  const bool keeps = is_stated ? grid.choice_index("inverter_controls", {"file", "market"}, 0) == 0
                               : !compat::asks_to_be_conducted(file.section("network"));
  const auto has_control = [](const FeederDevice& it) { return !it.volt_var.empty() || !it.volt_watt.empty(); };
  if (std::none_of(feeder.devices.begin(), feeder.devices.end(), has_control)) {
    if (!keeps && is_stated)
      notes.emplace_back("grid.inverter_controls has no effect: the feeder file has no InvControl");
  } else if (!keeps) {
    notes.emplace_back("the market sets the power of PV systems and stores, in place of the file's InvControl");
  }
  return keeps;
}

void read_grid_edge(const Settings& file, const std::vector<Prosumer>& population, const ProfileLibrary& profiles,
                    Scenario& scenario) {
  GridEdgeSetup& edge = scenario.edge;
  const std::vector<AgentId> ids = agent_ids(population, scenario.roster());
  for (std::size_t k = 0; k < population.size(); ++k) {
    const Prosumer& sma = population[k];
    if (sma.inverter) edge.inverters[ids[k]] = sma.inverter;
    if (is_thermal(sma.device.kind)) edge.thermal_loads.push_back(ids[k]);
    if (sma.device.kind != Resource::kEv) continue;
    const Random draws = Random(scenario.seed).fork("sessions").fork(scenario.roster().name(ids[k]));
    edge.sessions[ids[k]] =
        sma.sessions ? *sma.sessions
                     : draw_charging_sessions(profiles.run_in_secondary_intervals(), sma.device.rating.p_mw, draws);
  }
  std::sort(edge.thermal_loads.begin(), edge.thermal_loads.end());
  read_outdoor_temperature(file.section("profiles"), profiles, scenario);
  edge.system = read_power_system(file, scenario.notes);
  check_bidders(file.section("population").section("bidders"), scenario);
}

void find_inverters(Attack& attack, const Scenario& scenario) {
  if (!attack.inverters) return;
  std::vector<AgentId>& smas = attack.inverters->smas;
  if (smas.empty()) {
    for (const auto& entry : scenario.edge.inverters) smas.push_back(entry.first);
  }
  std::erase_if(smas, [&](AgentId sma) { return !scenario.edge.inverters.contains(sma); });
  std::sort(smas.begin(), smas.end());
  if (smas.empty())
    throw InputError(attack.inverters->where,
                     "no target has an inverter with settings; give a PV system or a battery 'inverter'");
}

}  // namespace feedermarket
