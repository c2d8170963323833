#pragma once

#include <string>
#include <vector>

#include "agents/setup.hpp"
#include "coordinator/scenario/inverter_settings.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// The scenario's own and an attacker's together: one for each minute of a month.
inline constexpr std::size_t kMostAttacksInRun = 50'000;

struct DeviceFault {
  AgentId sma{};
  Condition condition;
};

/// A rule for the link layer of each of these senders.
struct LinkFault {
  std::vector<AgentId> senders;
  comms::Rule rule;
};

/// A false setpoint, in the control's own unit, at these positions among the circuit's controls.
struct ControlFault {
  std::vector<LocatedText> names;
  double shift = 0;
  std::vector<std::size_t> regulators, capacitors;
};

/// False data from the sensors at these buses, or from all if none is named.
struct SensorFault {
  comms::FalseData forgery;
  std::vector<BusIndex> buses;
  Location where;
};

/// What an attack does to the grid's topology.
struct GridFault {
  /// Where two attacks hit one branch, the first of these counts.
  enum class Kind : std::uint8_t { kLineOutage, kHeldOpen, kHeldClosed, kSubstationOutage };

  Kind kind = Kind::kLineOutage;
  std::vector<BranchId> branches;
};

/// One entry of a scenario's `attacks`, reduced to its effects.
struct Attack {
  std::string kind;
  std::string targets;  ///< for the record
  Window window;
  std::vector<DeviceFault> devices;
  std::vector<LinkFault> links;
  std::vector<AgentId> crashed;
  std::vector<AgentId> liars;  ///< SMOs
  Misreport lie;
  std::vector<wholesale::FalseDatum> wholesale;
  std::optional<comms::FalseData> false_meter;  ///< at the substation
  bool sized = true;                            ///< whether it can ramp
  ControlFault controls;
  bool live = false;       ///< the links learn of its start and its end only when they come
  std::uint64_t seed = 0;  ///< for its reader's random draws
  std::optional<SensorFault> false_sensors;
  std::optional<GridFault> grid;
  std::optional<InverterFault> inverters;
  double period_s = 0;  ///< if it pulses: its devices are hit in the first half of each period

  /// How many halves of that period have passed at this time.
  double half_periods_at(double time_s) const;
};

/// Each kind of attack has a reader, which is given the attack with its kind and window filled in.
struct AttackKind {
  std::string_view name;
  void (*read)(const Settings& entry, const AgentRoster& roster, Attack& attack);
};
std::vector<AttackKind> device_attack_kinds();
std::vector<AttackKind> link_attack_kinds();
std::vector<AttackKind> control_attack_kinds();
std::vector<AttackKind> grid_attack_kinds();
AttackKind inverter_attack_kind();
std::vector<AttackKind> attack_kinds();
/// Finds the controls that the attack names. Throws InputError.
void find_controls_in(const phases::Circuit& circuit, Attack& attack);
/// The same, where `circuit` is null on a balanced grid.
void find_controls(Attack& attack, const phases::Circuit* circuit);

/// The entry's `targets`. Throws InputError if it has none.
std::vector<LocatedText> required_targets(const Settings& entry);

std::vector<Attack> read_attacks(const Settings& file, const AgentRoster& roster);
/// The same before the agents have their private seeds. Live attacks draw from `live_seed`, which must be the PMO's
/// seed during the run: an attacker's moves drew from that, and a replay must find the same victims.
std::vector<Attack> read_attacks(const Settings& file, const AgentRoster& roster, std::uint64_t live_seed);
/// Whether any of them holds at this time.
bool any_in_force(const std::vector<Attack>& attacks, double time_s);
/// The roster with each attack's rules handed to the link layers concerned, and its lie to the liars.
AgentRoster armed(AgentRoster roster, const std::vector<Attack>& attacks);
/// The SMOs at whose buses the attack moves power or falsifies a meter, ascending.
std::vector<AgentId> places_of(const Attack& attack, const AgentRoster& roster);
/// The state of every agent's device, by id, under all attacks in force.
std::vector<Condition> conditions_at(const std::vector<Attack>& attacks, std::size_t agents, double time_s);
/// With their ramps as far as they had come at an earlier time.
std::vector<Condition> conditions_at(const std::vector<Attack>& attacks, std::size_t agents, double time_s,
                                     double ramped_s);

}  // namespace feedermarket
