#include "coordinator/scenario/population.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "agents/devices/kind.hpp"
#include "agents/sma/bidder.hpp"
#include "coordinator/scenario/connections.hpp"
#include "coordinator/scenario/fleets.hpp"
#include "coordinator/scenario/profile_library.hpp"

namespace feedermarket {
namespace {

constexpr double kMostSmasPerSmo = 200;

struct Recipe {
  Range smas, flexibility, disutility, lapse_chance;
  TrackingError tracking_error;
  double shiftable_share = 0, payback_s = 0;
};

Recipe read_recipe(const Settings& section, double primary_period_s) {
  const Settings tracking_error = section.section("habit");
  Recipe recipe{section.interval("smas_per_smo", {1, kMostSmasPerSmo}, Range{3, 5}),
                section.interval("flexibility", {0, 1}, Range{0.15, 0.3}),
                section.interval("disutility_usd_per_mwh", {0, 1e6}, Range{350, 700}),
                tracking_error.interval("lapse_chance", {0, 1}, Range{0, 0.1}),
                {tracking_error.number("noise", {0, 0.3}, 0.005), 0, tracking_error.number("lapse_size", {0, 1}, 0.1)}};
  if (recipe.smas.min != std::floor(recipe.smas.min) || recipe.smas.max != std::floor(recipe.smas.max)) {
    section.fail("smas_per_smo", "must be whole numbers, such as [3, 5]");
  }
  const Settings shiftable = section.section("shiftable");
  recipe.shiftable_share = shiftable.number("share", {0, 1}, 0);
  recipe.payback_s =
      shiftable.duration_s("payback", {primary_period_s, 3.6e6}, std::max(kDefaultPaybackS, primary_period_s));
  return recipe;
}

using DevicesByBus = std::vector<std::vector<ConnectedDevice>>;

/// Puts PV and batteries on a random share of the buses with load, sized by that load.
void scatter(const Settings& section, const Feeder& feeder, const DeviceDefaults& defaults, Random seed,
             Connections& connections, DevicesByBus& equipment) {
  const Settings pv = section.section("pv"), batteries = section.section("batteries");
  const double pv_share = pv.number("share", {0, 1}, 0), battery_share = batteries.number("share", {0, 1}, 0);
  const Range pv_size = pv.interval("size", {1e-3, 100}, Range{0.5, 1.5});
  const Range battery_size = batteries.interval("size", {1e-3, 100}, Range{0.3, 0.6});
  const Range hours = batteries.interval("hours", {0.01, 1000}, Range{2, 4});
  const double round_trip = batteries.number("efficiency", {0.01, 1}, kDefaultRoundTrip);
  const double charge = batteries.number("soc", {0, 1}, kDefaultCharge);
  const double reserve_share = batteries.has("reserve") ? batteries.number("reserve", {0, 1}) : 0;
  const std::shared_ptr<const InverterSettings> pv_inverter = read_inverter_settings(pv);
  const std::shared_ptr<const InverterSettings> battery_inverter = read_inverter_settings(batteries);
  for (BusIndex bus = 0; bus < feeder.size(); ++bus) {
    const double load_mw = feeder.bus(bus).load.p_mw;
    if (load_mw <= 0) continue;
    // They go with the first of the bus's equipment, which is a load unless the scenario has replaced that.
    const auto add = [&](Device device) {
      device.response_s = defaults.response_s;
      const bool is_battery = device.kind == Resource::kBattery;
      if (is_battery) set_reserve(device, reserve_share);
      const std::uint32_t first = equipment[bus].empty() ? 0 : equipment[bus].front().connection_point();
      equipment[bus].push_back(
          {device, connections.beside(bus, first), {}, {}, is_battery ? battery_inverter : pv_inverter});
    };
    Random draws = seed.fork("pv").fork(feeder.bus(bus).name);
    if (draws.chance(pv_share)) add(make_pv(load_mw * draws.uniform(pv_size.min, pv_size.max)));
    draws = seed.fork("batteries").fork(feeder.bus(bus).name);
    if (!draws.chance(battery_share)) continue;
    const double mw = load_mw * draws.uniform(battery_size.min, battery_size.max);
    add(make_battery(mw, mw * draws.uniform(hours.min, hours.max), round_trip, charge, defaults));
  }
}

Device share_of(Device device, double share) {
  device.rating = share * device.rating;
  for (double* size : {&device.inverter_mva, &device.ramp_mw, &device.energy_mwh, &device.first_stored_mwh})
    *size *= share;
  return device;
}

void share_out(BusIndex bus, const std::vector<ConnectedDevice>& equipment, const Recipe& recipe,
               const DeviceDefaults& defaults, Random draws, std::vector<Prosumer>& population) {
  Random shifts = draws.fork("shiftable");
  const auto draw = [&](Range range) { return draws.uniform(range.min, range.max); };
  const auto drawn = draws.integer(static_cast<int>(recipe.smas.min), static_cast<int>(recipe.smas.max));
  const std::size_t smas = std::max(static_cast<std::size_t>(drawn), equipment.size());
  for (std::size_t item = 0; item < equipment.size(); ++item) {
    std::vector<double> shares(smas / equipment.size() + (item < smas % equipment.size() ? 1 : 0));
    double sum = 0;
    for (double& share : shares) sum += share = draw({0.5, 1.5});
    for (const double share : shares) {
      Prosumer sma{bus, share_of(equipment[item].device, share / sum), recipe.tracking_error};
      sma.connection_point() = equipment[item].connection_point();
      sma.profile = equipment[item].profile;
      sma.in_outage = equipment[item].in_outage;
      sma.inverter = equipment[item].inverter;
      sma.tracking_error().lapse_chance = draw(recipe.lapse_chance);
      if (sma.device.kind == Resource::kLoad) {
        sma.device.down = draw(recipe.flexibility);
        sma.device.up = draw(recipe.flexibility);
        sma.device.slope_usd_per_mwh = draw(recipe.disutility);
        if (shifts.chance(recipe.shiftable_share) && sma.device.rating.p_mw > 0)
          sma.device = make_shiftable(sma.device, recipe.payback_s, defaults);
      }
      population.push_back(sma);
    }
  }
}

}  // namespace

std::vector<Prosumer> read_population(const Settings& section, const Feeder& feeder,
                                      const std::vector<FeederDevice>& described, DeviceDefaults defaults, Random seed,
                                      phases::Tree* tree, std::vector<std::string>* notes) {
  return draw_population(section, {feeder, described, tree, notes}, defaults, seed);
}

std::vector<Prosumer> draw_population(const Settings& section, const PopulationBasis& basis, DeviceDefaults defaults,
                                      Random seed) {
  const Feeder& feeder = basis.feeder;
  ProfileLibrary* const profiles = basis.profiles;
  const Recipe recipe = read_recipe(section, defaults.primary_period_s);
  defaults.response_s = section.duration_s("response", kResponseS, 0);
  defaults.tracking_error() = recipe.tracking_error;
  defaults.tracking_error().lapse_chance = (recipe.lapse_chance.min + recipe.lapse_chance.max) / 2;
  std::vector<Prosumer> listed;
  if (section.has("file")) listed = read_sma_table_with(profiles, section.file("file"), feeder, defaults, basis.notes);
  std::vector<Prosumer> shared;
  for (const Settings& entry : section.sections("generators"))
    shared.push_back(read_device_with(profiles, entry, Resource::kGenerator, feeder, defaults));
  for (const Settings& entry : section.sections("devices")) {
    const Prosumer device = read_device_with(profiles, entry, std::nullopt, feeder, defaults);
    if (is_load(device.device.kind)) {
      listed.push_back(device);
    } else {
      shared.push_back(device);
    }
  }

  // A listed load takes the place of the feeder file's.
  std::vector<bool> replaced(feeder.size());
  for (const Prosumer& sma : listed) {
    const DeviceKind& kind = device_kind(sma.device.kind);
    replaced[sma.bus] = replaced[sma.bus] || (kind.is_load && !kind.is_rated_load());
  }
  if (profiles != nullptr) {
    std::vector<std::string> unwanted_notes;
    for (Prosumer& sma : read_fleets(section, feeder, defaults, profiles->run_in_secondary_intervals(), seed,
                                     basis.notes != nullptr ? *basis.notes : unwanted_notes))
      listed.push_back(std::move(sma));
  }
  DevicesByBus equipment(feeder.size());
  const std::unique_ptr<Connections> connections = make_connections_with(basis.units, feeder, basis.tree, basis.notes);
  for (BusIndex bus = 0; bus < feeder.size(); ++bus) {
    equipment[bus] = connections->take_loads(bus, replaced[bus]);
    for (ConnectedDevice& load : equipment[bus]) load.device.response_s = defaults.response_s;
  }
  for (Prosumer& sma : listed) connections->connect(sma);
  for (Prosumer& item : shared) connections->connect(item);
  for (const Prosumer& item : shared)
    equipment[item.bus].push_back({item.device, item.connection_point(), item.profile, item.in_outage, item.inverter});
  for (const FeederDevice& device : basis.described) {
    const bool usable = device.rating_mw > 0 && (device.kind == FeederDevice::Kind::kPv || device.energy_mwh > 0);
    const std::uint32_t connection_point = connections->take_device(device);
    if (!usable) continue;
    const SmaProfile profile = profiles != nullptr ? profiles->of_device(device) : SmaProfile{};
    ConnectedDevice& item =
        equipment[device.bus].emplace_back(ConnectedDevice{make_device(device, defaults), connection_point, profile});
    if (!basis.keeps_inverter_controls) continue;
    item.inverter = inverter_settings_of(device);
    if (!device.volt_var.empty()) item.device.rating.q_mvar = device.most_mvar;
  }
  scatter(section, feeder, defaults, seed, *connections, equipment);

  std::vector<Prosumer> population = std::move(listed);
  const std::size_t first_generated = population.size();
  for (BusIndex bus = 0; bus < feeder.size(); ++bus) {
    share_out(bus, equipment[bus], recipe, defaults, seed.fork("population").fork(feeder.bus(bus).name), population);
  }
  if (profiles != nullptr)
    profiles->deal_customers(std::span(population).subspan(first_generated), seed.fork("customers"));
  for (const FileUnit& generator : basis.units.generators) {
    Prosumer& sma = population.emplace_back(Prosumer{generator.bus, {Resource::kScheduled, generator.rating}});
    sma.connection_point() = connections->take_generator(generator);
    sma.profile = generator.profile;
  }
  std::vector<int> at_bus(feeder.size());
  for (Prosumer& sma : population) {
    connections->finish(sma);
    if (++at_bus[sma.bus] > 2 * kMostSmasPerSmo) {
      throw InputError(section.where(),
                       fmt::format("bus {} has more than {} SMAs", feeder.bus(sma.bus).name, 2 * kMostSmasPerSmo));
    }
  }
  if (population.empty())
    throw InputError(section.where(), "the feeder has no load and the scenario no generator, so there is no market");
  return population;
}

std::vector<AgentId> agent_ids(const std::vector<Prosumer>& population, const AgentRoster& roster) {
  // The SMAs of a bus have consecutive ids, in the population's order.
  std::vector<std::size_t> next_id(roster.feeder_model()->feeder().size());
  for (const AgentId smo : roster.smos()) {
    const std::vector<Member>& members = roster.smo(smo).members;
    if (!members.empty()) next_id[roster.feeder_model()->bus_of(smo)] = index(members.front().id);
  }
  std::vector<AgentId> ids;
  ids.reserve(population.size());
  for (const Prosumer& sma : population) ids.push_back(agent_at(next_id[sma.bus]++));
  return ids;
}

std::vector<SmaProfile> profiles_by_agent(const std::vector<Prosumer>& population, const AgentRoster& roster) {
  if (std::none_of(population.begin(), population.end(), [](const Prosumer& sma) { return sma.profile.active; }))
    return {};
  const std::vector<AgentId> ids = agent_ids(population, roster);
  std::vector<SmaProfile> profiles(roster.agents.size());
  for (std::size_t k = 0; k < population.size(); ++k) profiles.at(index(ids[k])) = population[k].profile;
  return profiles;
}

AgentRoster population_roster(const Feeder& feeder, const std::vector<Prosumer>& population, const PmoSetup& pmo,
                              const SmoSetup& every_smo, std::uint64_t seed) {
  PublicData data{feeder.buses()};
  std::vector<std::vector<const Prosumer*>> at_bus(feeder.size());
  for (const Prosumer& sma : population) at_bus[sma.bus].push_back(&sma);
  for (BusIndex bus = 0; bus < feeder.size(); ++bus) {
    const Power fixed = feeder.bus(bus).generation;
    data.nameplates.push_back({{}, fixed});
    data.capacity_mw.push_back(std::abs(fixed.p_mw));
    for (const Prosumer* sma : at_bus[bus]) {
      data.nameplates.back() += sma->device.nameplate();
      data.capacity_mw.back() += std::abs(sma->device.rating.p_mw);
    }
    if (!at_bus[bus].empty() || fixed != Power{}) data.smo_buses.push_back(bus);
  }

  AgentRoster roster;
  roster.agents.resize(1 + data.smo_buses.size());
  roster.agents.front() = {kPmo, "pmo", seed, pmo};
  for (std::size_t rank = 0; rank < data.smo_buses.size(); ++rank) {
    const BusIndex bus = data.smo_buses[rank];
    const AgentId id = OperatorRoster::smo_of_rank(rank);
    SmoSetup smo = every_smo;
    for (const Prosumer* sma : at_bus[bus]) {
      smo.members.push_back({agent_at(roster.agents.size()), sma->device.kind, sma->device.nameplate(),
                             sma->device.rating.p_mw, sma->connection_point(), sma->phases});
      roster.agents.push_back({smo.members.back().id,
                               fmt::format("sma-{}-{}", feeder.bus(bus).name, smo.members.size()), seed,
                               SmaSetup{id, sma->device, sma->tracking_error()}});
    }
    roster.agents[index(id)] = {id, smo_name(feeder.bus(bus)), seed, smo};
  }
  roster.feeder_model() = std::make_shared<FeederModel>(std::move(data));
  return roster;
}

void choose_bidders(const Settings& section, AgentRoster& roster) {
  for (const Resource kind : all_resources()) {
    if (!section.has(name(kind))) continue;
    const Strategy strategy = section.choice(name(kind), bidders().names(), Strategy::kTruthful);
    for (Setup& setup : roster.agents) {
      if (auto* sma = std::get_if<SmaSetup>(&setup.role); sma != nullptr && sma->device.kind == kind)
        sma->strategy = strategy;
    }
  }
}

}  // namespace feedermarket
