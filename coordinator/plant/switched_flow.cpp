#include "coordinator/plant/switched_flow.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agents/devices/inverter_limits.hpp"
#include "coordinator/plant/island_controls.hpp"
#include "grid/topology/island.hpp"

namespace feedermarket {

namespace {

using Balance = IslandControls::Balance;

class SwitchedSolver {
 public:
  SwitchedSolver(const Scenario& scenario, Plant& plant, const std::vector<double>& ordered_shares,
                 const std::vector<record::Injection>& wanted)
      : scenario_(scenario),
        roster_(scenario.roster()),
        plant_(plant),
        grid_(*plant.grid()),
        wanted_(wanted),
        is_supplied_(wanted.size()),
        ordered_shares_(wanted.size()) {
    for (const GridIsland& island : grid_.topology().islands) {
      if (island.energised) add_island(island, ordered_shares);
    }
    grid_.set_loads_on_lost_phases(on_lost_phases_);
  }

  SwitchedFlow solve(Price lmp, std::vector<record::Injection>& injections) {
    constexpr int kMostRounds = 100;
    for (int round = 0; round < kMostRounds; ++round) {
      std::vector<record::Injection> actual = actual_injections();
      std::optional<GridState> state = try_to_solve_grid(grid_, roster_, actual, lmp);
      const bool has_moved = state ? take_up(state->formed) : shed_against_collapse(lmp);
      if (failed_former_) return {.failed_former = failed_former_};
      if (has_moved) continue;
      if (!state) break;
      injections = std::move(actual);
      return finish(std::move(*state));
    }
    if (unbalanced_former_) return {.failed_former = unbalanced_former_};
    // Not even the unloaded feeder has a power flow.
    is_supplied_.assign(is_supplied_.size(), false);
    islands_.clear();
    injections = actual_injections();
    SwitchedFlow dark = finish({.v_pu = std::vector<double>(scenario_.feeder().size())});
    dark.state.supply.shed_against_collapse_mw = dark.state.supply.unserved_mw;
    return dark;
  }

 private:
  struct Island {
    BusIndex source = 0;
    bool is_formed = false;
    IslandControls controls;
  };

  const std::vector<double>& values_usd_per_mwh() const {
    return roster_.feeder_model()->switching().values_usd_per_mwh;
  }

  IslandControls::Source source_of(AgentId sma) const {
    const bool forms_grid = std::binary_search(scenario_.grid_formers.begin(), scenario_.grid_formers.end(), sma);
    primary::Block able = forms_grid ? plant_.unramped_capability(sma) : plant_.capability_of(sma);
    if (const std::optional<InverterState>& inverter = plant_.equipment().physical_state(sma).inverter)
      able = offer_under({inverter->now}, able);
    // Any source can be turned down to nothing.
    return {sma,
            wanted_[index(sma)].actual,
            {std::min(able.p.min, 0.0), std::min(able.q.min, 0.0)},
            {std::max(able.p.max, 0.0), std::max(able.q.max, 0.0)},
            forms_grid};
  }

  /// By bus of the substation's island: the impedance of the lines between the two.
  std::vector<double> distances_pu() const {
    const FeederModel& model = *roster_.feeder_model();
    const IslandTree tree = island_tree(grid_.network(), 0);
    std::vector<double> distances(model.feeder().size());
    for (BusIndex position = 1; position < tree.size(); ++position) {
      const Line& line = line_of(tree.links[position], model.feeder(), model.switching().branches);
      distances[tree.buses[position]] =
          distances[tree.buses[tree.parents[position]]] + std::hypot(line.r_pu, line.x_pu);
    }
    return distances;
  }

  void add_island(const GridIsland& island, const std::vector<double>& ordered_shares) {
    const FeederModel& model = *roster_.feeder_model();
    const bool is_formed = grid_.network().buses[island.buses.front()].forms_grid();
    const std::vector<double> distances = is_formed ? std::vector<double>() : distances_pu();
    std::vector<IslandControls::Source> sources;
    std::vector<IslandControls::Load> loads;
    for (const BusIndex bus : island.buses) {
      if (model.bus_of(model.host(bus)) != bus) continue;
      for (const Member& member : roster_.smo(model.host(bus)).members) {
        const std::size_t k = index(member.id);
        is_supplied_[k] = grid_.is_live(bus, member.connection_point());
        if (!is_supplied_[k]) {
          // A load with a negative baseline is a source, which is off.
          if (is_load(member.kind) && wanted_[k].baseline.p_mw < 0)
            on_lost_phases_.push_back({bus, member.connection_point(), wanted_[k].baseline});
        } else if (is_load(member.kind)) {
          ordered_shares_[k] = is_formed ? ordered_shares[k] : 0;
          // The substation's island sheds only against a collapse, whose voltages fall most at the farthest buses.
          const double priority = is_formed ? values_usd_per_mwh()[k] : -distances[bus];
          loads.push_back({member.id, (1 - ordered_shares_[k]) * wanted_[k].actual, priority});
        } else if (is_formed) {
          sources.push_back(source_of(member.id));
        }
      }
    }
    IslandControls controls(std::move(sources), std::move(loads));
    // The first power flow is then near the last, however far the setpoints are from a balance.
    if (is_formed) controls.take_up(-controls.injection());
    islands_.push_back({island.buses.front(), is_formed, std::move(controls)});
  }

  /// Of each load, by agent id: what the SMO and the relays have shed together.
  std::vector<double> shed_shares() const {
    std::vector<double> shares(wanted_.size());
    for (const Island& island : islands_) island.controls.write_shed_shares(shares);
    for (std::size_t k = 0; k < shares.size(); ++k) shares[k] = 1 - (1 - shares[k]) * (1 - ordered_shares_[k]);
    return shares;
  }

  std::vector<record::Injection> actual_injections() const {
    std::vector<Power> powers(wanted_.size());
    for (std::size_t k = 0; k < powers.size(); ++k) powers[k] = is_supplied_[k] ? wanted_[k].actual : Power{};
    for (const Island& island : islands_) island.controls.write_injections(powers);
    const std::vector<double> shed = shed_shares();
    std::vector<record::Injection> injections = wanted_;
    for (const Setup& setup : roster_.agents) {
      const auto* sma = std::get_if<SmaSetup>(&setup.role);
      const std::size_t k = index(setup.id);
      record::Injection& injection = injections[k];
      if (sma == nullptr || std::exchange(injection.actual, powers[k]) == powers[k]) continue;
      if (is_load(sma->device.kind)) {
        injection.cost_usd_per_h *= is_supplied_[k] ? 1 - shed[k] : 0;
      } else {
        injection.cost_usd_per_h = is_supplied_[k] ? plant_.cost_usd_per_h(setup.id, powers[k]) : 0;
        if (injection.transition)
          injection.transition->move = injection.transition->target = powers[k] - injection.baseline;
      }
    }
    return injections;
  }

  /// Returns whether any island's controls have moved.
  bool take_up(const std::vector<FormedSupply>& supplies) {
    unbalanced_former_.reset();
    for (const FormedSupply& supply : supplies) {
      const auto island =
          std::find_if(islands_.begin(), islands_.end(), [&](const Island& it) { return it.source == supply.bus; });
      const Balance balance = island->controls.take_up(supply.power);
      if (balance == Balance::kMoved) unbalanced_former_ = supply.bus;
      if (balance == Balance::kImpossible) failed_former_ = supply.bus;
    }
    return unbalanced_former_.has_value();
  }

  bool collapses_alone(const Island& island, Price lmp) {
    std::vector<record::Injection> injections = actual_injections();
    const Topology& topology = grid_.topology();
    for (const AgentId smo : roster_.smos()) {
      if (topology.are_joined(roster_.feeder_model()->bus_of(smo), island.source)) continue;
      for (const Member& member : roster_.smo(smo).members) injections[index(member.id)].actual = {};
    }
    return !try_to_solve_grid(grid_, roster_, injections, lmp);
  }

  /// Returns whether there was any load left to shed.
  bool shed_against_collapse(Price lmp) {
    unbalanced_former_.reset();
    bool has_shed = false;
    for (Island& island : islands_) {
      if (islands_.size() > 1 && !collapses_alone(island, lmp)) continue;
      const bool can_shed = island.controls.shed_against_collapse();
      if (!can_shed && island.is_formed) failed_former_ = island.source;
      has_shed = has_shed || can_shed;
    }
    return has_shed;
  }

  SwitchedFlow finish(GridState state) const {
    SwitchedFlow flow{std::move(state), std::vector<double>(wanted_.size())};
    SupplyState& supply = flow.state.supply;
    const std::vector<double> shed = shed_shares();
    for (const Setup& setup : roster_.agents) {
      const auto* sma = std::get_if<SmaSetup>(&setup.role);
      const std::size_t k = index(setup.id);
      flow.supplied_shares[k] = is_supplied_[k] ? 1 - shed[k] : 0;
      if (sma == nullptr || !is_load(sma->device.kind)) continue;
      // A load without supply hears no price, and would draw its baseline.
      const Power lost = is_supplied_[k] ? shed[k] * wanted_[k].actual : wanted_[k].baseline;
      supply.unserved_mw += std::max(-lost.p_mw, 0.0);
      supply.unserved_usd_per_h += std::max(-lost.p_mw, 0.0) * values_usd_per_mwh()[k];
      supply.customers_out += 1 - flow.supplied_shares[k];
    }
    for (const Island& island : islands_) supply.shed_against_collapse_mw += island.controls.shed_against_collapse_mw();
    return flow;
  }

  const Scenario& scenario_;
  const AgentRoster& roster_;
  Plant& plant_;
  Grid& grid_;
  const std::vector<record::Injection> wanted_;  ///< by the SMAs
  // By agent id.
  std::vector<bool> is_supplied_;
  std::vector<double> ordered_shares_;

  std::vector<Island> islands_;
  std::vector<PointInjection> on_lost_phases_;
  std::optional<BusIndex> unbalanced_former_;  ///< one whose island was not in balance at the last power flow
  std::optional<BusIndex> failed_former_;
};

}  // namespace

SwitchedFlow solve_switched_grid(const Scenario& scenario, Plant& plant, const std::vector<double>& ordered_shares,
                                 Price lmp, std::vector<record::Injection>& injections) {
  return SwitchedSolver(scenario, plant, ordered_shares, injections).solve(lmp, injections);
}

}  // namespace feedermarket
