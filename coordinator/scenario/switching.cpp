#include "coordinator/scenario/switching.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "coordinator/scenario/branch_names.hpp"
#include "coordinator/scenario/population.hpp"
#include "grid/power_flow/tree/open_ties.hpp"
#include "support/text.hpp"

namespace feedermarket {

namespace {

constexpr double kUsualValueUsdPerMwh = 10'000;

std::vector<BranchId> read_switches(const Settings& section, const FeederFile& file, const GridNetwork& network) {
  if (section.is_list("switches")) return read_branches(section, "switches", file.feeder, network);
  const bool is_all = section.choice_index("switches", {"feeder", "all"}, 0) == 1;
  std::set<std::pair<BusIndex, BusIndex>> marked(file.switches.begin(), file.switches.end());
  std::vector<BranchId> switches;
  for (std::size_t k = 0; k < network.branches.size(); ++k) {
    const NetworkBranch& branch = network.branches[k];
    if (is_all || branch.status == BranchStatus::kOpen || marked.contains({branch.from, branch.to}))
      switches.push_back(static_cast<BranchId>(k));
  }
  return switches;
}

void add_devices(const std::vector<Prosumer>& population, double usual_value_usd_per_mwh, Scenario& scenario,
                 SwitchingData& data) {
  const FeederModel& model = *scenario.roster().feeder_model();
  const bool by_connection_point = !model.data().sections.empty();
  for (BusIndex bus = 0; bus < model.feeder().size(); ++bus)
    data.rated_values_usd_per_h.emplace_back(by_connection_point ? model.connection_points(bus).size() : 1);
  data.values_usd_per_mwh.resize(scenario.roster().agents.size());
  const std::vector<AgentId> ids = agent_ids(population, scenario.roster());
  std::map<BusIndex, GridFormer> formers;
  for (std::size_t k = 0; k < population.size(); ++k) {
    const Prosumer& sma = population[k];
    if (is_load(sma.device.kind)) {
      const double value = data.values_usd_per_mwh[index(ids[k])] =
          sma.in_outage.value_usd_per_mwh.value_or(usual_value_usd_per_mwh);
      data.rated_values_usd_per_h[sma.bus].at(by_connection_point ? sma.connection_point() : 0) +=
          value * std::max(sma.device.rating.p_mw, 0.0);
    }
    if (!sma.in_outage.is_grid_forming) continue;
    scenario.grid_formers.push_back(ids[k]);
    GridFormer& former = formers.try_emplace(sma.bus, GridFormer{sma.bus}).first->second;
    former.rating_mw += sma.device.rating.p_mw;
    for (int phase = 1; phase <= 3; ++phase) {
      if (!scenario.tree || sma.phases.has(phase)) former.phases.add(phase);
    }
  }
  std::sort(scenario.grid_formers.begin(), scenario.grid_formers.end());
  for (const auto& entry : formers) data.formers.push_back(entry.second);
}

}  // namespace

void read_switching(const Settings& file, const FeederFile& feeder, const std::vector<Prosumer>& population,
                    Scenario& scenario) {
  const Settings section = file.section("switching");
  PublicData data = scenario.roster().feeder_model()->data();
  SwitchingData& switching = data.switching.emplace();
  switching.branches = scenario.tree ? phases::balanced_branches(*scenario.tree) : scenario.branches;
  if (!data.sections.empty()) switching.ties = phases::tie_ports(*scenario.tree);
  switching.switches = read_switches(section, feeder, GridNetwork::of(scenario.feeder(), switching.branches));
  switching.restores = section.flag("restore", switching.restores);
  switching.operate_s = section.duration_s("operate", {0.01, 86400}, switching.operate_s);
  add_devices(population, file.section("population").number("value_usd_per_mwh", kValueUsdPerMwh, kUsualValueUsdPerMwh),
              scenario, switching);
  const auto can_trip = [](const Prosumer& sma) { return sma.inverter && !sma.inverter->trips.empty(); };
  // A ramp can end anywhere in a primary interval, and only the offers of the next interval show the full output.
  if (std::any_of(population.begin(), population.end(), can_trip))
    switching.inverters_back_s = kReturnDelayS + kReturnRampS + 2 * scenario.timing.primary_period_s();
  scenario.roster().feeder_model() = std::make_shared<FeederModel>(std::move(data));
}

bool concerns_switches(const Attack& attack) {
  const auto forges_states = [](const LinkFault& fault) {
    const auto* forgery = std::get_if<comms::FalseData>(&fault.rule.effect);
    return forgery != nullptr && forgery->signal == comms::Signal::kSwitchStates;
  };
  return attack.grid || std::any_of(attack.links.begin(), attack.links.end(), forges_states);
}

}  // namespace feedermarket
