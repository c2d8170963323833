#include "coordinator/scenario/grid_setup.hpp"

#include <cmath>

#include "agents/smo/primary_solver.hpp"
#include "coordinator/scenario/calibration.hpp"
#include "coordinator/scenario/connections.hpp"
#include "coordinator/scenario/market_feeder.hpp"
#include "coordinator/scenario/profile_library.hpp"
#include "coordinator/scenario/solver_choice.hpp"
#include "coordinator/scenario/starting_limits.hpp"
#include "coordinator/scenario/usual_problem.hpp"
#include "grid/power_flow/circuit/voltage_hold.hpp"
#include "grid/power_flow/models/three_phase.hpp"
#include "market/primary/central/central.hpp"
#include "market/primary/newton/region.hpp"

namespace feedermarket {

namespace {

void take_out(Power output, Bus& bus) {
  bus.generation -= output;
  if (std::hypot(bus.generation.p_mw, bus.generation.q_mvar) < 1e-12) bus.generation = {};
}

bool holds_voltage(const FeederFile& file, const FeederUnit& generator) {
  return file.tree && phases::holds_voltage(file.tree->circuit, generator.part);
}

Feeder market_base(const FeederFile& file, double load_scale, bool follows_shapes) {
  std::vector<Bus> buses = file.feeder.buses();
  for (Bus& bus : buses) bus.load = load_scale * bus.load;
  for (std::size_t k = 0; file.tree && k < file.tree->circuit.devices.size(); ++k) {
    phases::Device& device = file.tree->circuit.devices[k];
    if (device.kind == phases::Device::Kind::kLoad) device.drawn_va *= load_scale;
  }
  for (const FeederDevice& device : file.devices) take_out(device.output, buses[device.bus]);
  for (const FeederUnit& unit : file.units) {
    if (!follows_shapes || !unit.generates || unit.shape.name.empty()) continue;
    take_out({unit.power.p_mw, holds_voltage(file, unit) ? 0 : unit.power.q_mvar}, buses[unit.bus]);
  }
  return Feeder(std::move(buses));
}

}  // namespace

GridSetup::GridSetup(const Settings& file, Scenario& scenario) : scenario_(scenario), section_(file.section("grid")) {
  scenario.grid_model = section_.choice("model", grid_models().names(), scenario.grid_model);
  file_ = read_market_feeder_as(file, section_, scenario.grid_model == GridModel::kThreePhase, Unreached::kLeaveOut);
  scenario.notes = std::move(file_.notes);
  scenario.coordinates = std::move(file_.coordinates);
  scenario.included = std::move(file_.included);
  scenario.branches = std::move(file_.branches);
  load_scale_ = section_.number("load_scale", {0, 1000}, 1);
  feeder_ = market_base(file_, load_scale_, follows_feeder_shapes(file));
  // It is left out unless it is given, so that a stored scenario can be run on the other grid.
  scenario.states_load_model = section_.has("load_model");
  const bool as_in_file =
      !scenario.states_load_model || section_.choice_index("load_model", {"file", "constant-power"}) == 0;
  loads_follow_voltage_ = as_in_file && file_.tree;
  if (as_in_file && scenario.states_load_model && !file_.tree)
    scenario.notes.emplace_back("grid.load_model has no effect: on a balanced grid every load holds its power");
}

FileUnits GridSetup::file_units(ProfileLibrary& profiles) const {
  FileUnits units{.loads = std::vector<std::vector<FileUnit>>(feeder_.size()), .follow_voltage = loads_follow_voltage_};
  bool has_own_profile = false;
  for (const FeederUnit& unit : file_.units) {
    const std::optional<RatedProfile> own = profiles.of_unit(unit);
    FileUnit taken{unit.bus, unit.part, own ? own->rating : unit.power, own ? own->profile : SmaProfile{},
                   unit.live_share};
    if (!unit.generates) {
      taken.rating = load_scale_ * taken.rating;
      units.loads[unit.bus].push_back(taken);
      has_own_profile = has_own_profile || own;
    } else if (own && unit.live_share > 0) {
      if (holds_voltage(file_, unit)) taken.rating.q_mvar = 0;
      units.generators.push_back(taken);
    }
  }
  if (!has_own_profile) units.loads.clear();
  return units;
}

Solver GridSetup::read_solver(const Settings& primary) const {
  const bool clears_phases =
      file_.tree && (!primary.has("model") || primary.choice_index("model", {"balanced", "three-phase"}) == 1);
  const Solver usual = PrimaryRules{}.solver;
  if (primary.has("solver") || !clears_phases) return primary.choice("solver", primary_solvers().names(), usual);
  return solver_that_can_clear(*file_.tree, scenario_.notes);
}

void GridSetup::confirm_solver(const Settings& primary) {
  if (primary.has("solver")) return;
  replace_solver_that_diverges(scenario_);
  primary.choice("solver", primary_solvers().names(), scenario_.pmo().primary.solver);
}

void GridSetup::read_market_model(const Settings& primary, PrimaryRules& rules) const {
  const phases::Tree* tree = file_.tree.get();
  // It follows the grid unless it is given, so that a stored scenario can be run on the other grid.
  rules.three_phase =
      primary.has("model") ? primary.choice_index("model", {"balanced", "three-phase"}) == 1 : tree != nullptr;
  if (tree == nullptr) {
    if (rules.three_phase) primary.fail("model", "a three-phase market needs grid.model: three-phase");
  } else if (!rules.three_phase) {
    if (!tree->ties.empty())
      primary.fail("model", "the feeder is meshed, and a balanced market needs a radial one; remove this key");
  } else if (const std::optional<std::string> cause = unfit_for_phases(rules, *tree)) {
    primary.fail("solver", *cause);
  }
}

void GridSetup::fit_limits(const std::vector<Prosumer>& population, const PrimaryRules& rules) {
  scenario_.tree = file_.tree;
  if (file_.tree) {
    connection_points_ = connection_point_nameplates(*file_.tree, population);
  }
  feeder_ = with_limits_for(population, feeder_, file_.tree, !rules.three_phase, section_, scenario_);
}

void GridSetup::start() {
  if (!file_.tree) return;
  start_controls(file_.tree, connection_points_, scenario_);
  const phases::Circuit& circuit = file_.tree->circuit;
  if (!circuit.peak_shavings.empty())
    scenario_.notes.emplace_back("the market sets the power of stores, in place of the file's StorageController");
}

void start_controls(const std::shared_ptr<phases::Tree>& tree,
                    const std::vector<std::vector<Nameplate>>& connection_points, Scenario& scenario) {
  constexpr int kMostRounds = 4;
  ThreePhaseGrid grid(tree);
  for (int round = 0;; ++round) {
    PublicData data = scenario.roster().feeder_model()->data();
    if (scenario.pmo().primary.three_phase) {
      data.sections = sections_of(*tree);
      data.connection_points() = connection_points;
    }
    scenario.roster().feeder_model() = std::make_shared<FeederModel>(std::move(data));
    if (round == kMostRounds || (tree->circuit.regulators.empty() && tree->circuit.capacitor_controls.empty() &&
                                 tree->circuit.voltage_holds.empty()))
      return;
    const primary::Problem problem = usual_problem(scenario);
    const primary::Solution solution = primary::newton::solve(problem);
    if (solution.status != primary::Status::kOptimal) return;
    ConnectionPointPowers injections = grid.no_injections();
    for (std::size_t bus = 0; bus < injections.size(); ++bus) {
      const std::vector<Power>& blocks = solution.buses[bus].blocks;
      for (std::size_t k = 0; k < blocks.size(); ++k)
        injections[bus][problem.bids[bus].connection_points()[k]] += blocks[k];
    }
    try {
      if (!grid.solve(injections).converged || grid.let_controls_act().changed_buses().empty()) return;
    } catch (const phases::Unsolvable&) {
      return;  // the run will meet the same, and report it
    }
    grid.keep_in(*tree);
  }
}

void set_hour_of_day(const FeederFile& file, double hour) {
  if (file.tree) file.tree->circuit.hour = hour;
}

void find_controls(Attack& attack, const phases::Circuit* circuit) {
  if (circuit != nullptr) return find_controls_in(*circuit, attack);
  if (!attack.controls.names.empty())
    throw InputError(attack.controls.names.front().where, "controls act only with grid.model: three-phase");
}

void find_controls(Attack& attack, const Scenario& scenario) {
  find_controls(attack, scenario.tree ? &scenario.tree->circuit : nullptr);
  find_inverters(attack, scenario);
}

primary::Solution solve_usual_problem(const Scenario& scenario) {
  constexpr int kQuickerByIpoptFromDepth = 60;
  const primary::Problem problem = usual_problem(scenario);
  if (scenario.tree) return primary::newton::solve(problem);
  if (scenario.roster().feeder_model()->network()->depth() < kQuickerByIpoptFromDepth)
    return primary::solve_nst_pac(problem);
  return primary::solve_central(problem);
}

}  // namespace feedermarket
