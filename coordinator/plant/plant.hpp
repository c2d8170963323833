#pragma once

// Internal: not part of the public interface.

#include <memory>
#include <vector>

#include "coordinator/plant/actual_multipliers.hpp"
#include "coordinator/plant/equipment.hpp"
#include "coordinator/plant/grid_state.hpp"

namespace feedermarket {

/// The physical world of a run: the devices, what they really meet, and the grid.
class Plant {
 public:
  /// The moment at which the devices are to act.
  struct Moment {
    double time_s = 0;
    double attacks_s = 0;        ///< the attacks that hold at this time are in force
    double ramps_s = 0;          ///< and have grown as far as they had at this one
    std::uint32_t interval = 0;  ///< of the secondary market
    ProfileMultipliers forecast;
    double shed_share = 0;  ///< of the loads with the substation's supply, by the system's relays
  };

  /// The scenario outlives it.
  explicit Plant(const Scenario& scenario);

  Equipment& equipment() { return equipment_; }
  const Equipment& equipment() const { return equipment_; }
  const std::shared_ptr<Grid>& grid() { return grid_; }

  void move_to(const Moment& moment);
  /// Whether the last move has changed what attacks do to this SMA's device.
  bool has_changed(AgentId sma) const { return conditions_[index(sma)] != earlier_conditions_[index(sma)]; }
  /// What the SMA senses of its device.
  step::Act act_step(AgentId sma, Pace pace) const;
  /// A device without its agent returns to its baseline.
  record::Injection unattended(AgentId sma) const;
  /// From now on the devices inject these, by agent id. Returns the energy that each holds. A load needs only its
  /// `supplied_shares` of what it otherwise would; they are empty for all.
  std::vector<double> inject(const std::vector<record::Injection>& injections,
                             const std::vector<double>& supplied_shares = {});

  /// What the SMA's device can do at the moment of the last move.
  primary::Block capability_of(AgentId sma) const;
  /// The same without its ramp limit, which does not hold a source back from keeping up its island's frequency.
  primary::Block unramped_capability(AgentId sma) const;
  double cost_usd_per_h(AgentId sma, Power injection) const;
  /// Whether the grid-forming devices at this bus have power to give at this time.
  bool can_form_grid(BusIndex bus, bool is_forming, double time_s) const;

  bool has_substation_supply(AgentId sma) const;

 private:
  const Scenario& scenario_;
  Equipment equipment_;
  std::shared_ptr<Grid> grid_;
  ActualMultipliers actual_;
  std::uint32_t interval_ = 0;
  // By agent id.
  std::vector<ProfileMultipliers> multipliers_;
  std::vector<Condition> conditions_;
  std::vector<Condition> earlier_conditions_;
};

}  // namespace feedermarket
