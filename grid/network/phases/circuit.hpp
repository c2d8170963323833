#pragma once

#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>
#include "grid/network/phases/matrix.hpp"
#include "grid/network/phases/response.hpp"

namespace feedermarket::phases {

/// A circuit of any phases, in volts, amperes and siemens. Node 0 is the ground.
using Node = std::uint32_t;

struct NodeName {
  std::uint32_t bus = 0;
  int number = 0;  ///< 1 to 3 for the phases
};

struct Busbar {
  std::string name;
  std::vector<Node> nodes;
  double base_kv = 0;  ///< line to line

  double base_volts() const { return base_kv * 577.3502691896258; }
};

/// A passive element, which stamps its own admittance.
struct Branch {
  enum class Kind : std::uint8_t { kSource, kLine, kTransformer, kCapacitor, kReactor };

  std::string name;  ///< as `line.a`
  Kind kind = Kind::kLine;
  std::size_t phases = 0;
  std::vector<std::uint32_t> buses;  ///< by terminal
  std::vector<Node> nodes;           ///< by terminal, then conductor
  Matrix admittance;
  Positions open;            ///< conductors
  Matrix closed_admittance;  ///< with every conductor closed; kept only while one is open

  std::size_t conductors() const { return nodes.size() / buses.size(); }
  /// Takes the admittance that it has with every conductor closed.
  void set(Matrix closed);
  /// Opens these conductors, and closes all others.
  void set_open(Positions conductors);
};

/// A voltage behind the branch's impedance.
struct Source {
  std::size_t branch = 0;
  std::vector<Complex> volts;
};

struct Winding {
  double base_volts = 0;
  bool is_delta = false;
  double tap = 1, min_tap = 0.9, max_tap = 1.1, tap_step = 0;
  std::optional<Complex> earthing_s;  ///< of a wye's neutral
};

struct Transformer {
  std::size_t branch = 0;
  std::vector<Winding> windings;
  Matrix per_unit;          ///< the admittance among one phase's windings, in VA at their rated voltages
  double leak_va = 0;       ///< reactive power to ground at each end of a winding, which keeps a delta from floating
  bool deltas_lag = false;  ///< whether a delta winding runs to the phase before, or to the next

  /// The two conductors of its terminal that a winding joins.
  std::pair<std::size_t, std::size_t> ends(std::size_t winding, std::size_t phase, std::size_t phases) const;
  Matrix admittance(std::size_t phases) const;
};

struct Capacitor {
  std::size_t branch = 0;
  std::vector<Matrix> steps;
  std::vector<bool> states;
  bool is_delta = false;
  double kvar = 0;

  Matrix admittance() const;
};

struct Leg {
  Node from = 0, to = 0;

  friend bool operator==(const Leg&, const Leg&) = default;
  friend bool operator<(const Leg& a, const Leg& b) { return std::pair(a.from, a.to) < std::pair(b.from, b.to); }
};

/// A load or a generator, whose power is shared equally by its legs.
struct Device {
  enum class Kind : std::uint8_t { kLoad, kGenerator, kPv, kStorage };

  std::string name;
  Kind kind = Kind::kLoad;
  std::uint32_t bus = 0;
  std::vector<Leg> legs;
  Complex drawn_va;       ///< at its rated voltage
  double base_volts = 0;  ///< across a leg
  Response response;
  bool balances = false;  ///< it sees only the positive sequence of its three voltages
};

/// Which phase a control measures: its position, or one of these.
enum Sensing : int { kHighestPhase = -1, kLowestPhase = -2, kMeanOfPhases = -3 };

struct Regulator {
  struct Target {
    double volts = 120, band_volts = 3;
    Complex drop_volts;           ///< the line-drop compensator's, at the rated current
    double plain_drop_volts = 0;  ///< in its place, one that ignores angles
  };

  std::string name;
  std::size_t transformer = 0, winding = 0, tap_winding = 0;
  Target forward, reverse;
  double pt_ratio = 60, remote_pt_ratio = 60, ct_amps = 300, limit_volts = 0, delay_s = 15;
  std::optional<Leg> remote;
  int phase = 0, most_steps = 16;
  enum class Backflow : std::uint8_t { kIgnore, kReverse, kNeutral, kCogeneration } backflow = Backflow::kIgnore;
  double backflow_w = 1e5;
  bool reversed = false;
  double tap_delay_s = 2;       ///< between the steps that follow the first
  double reverse_delay_s = 60;  ///< before it heeds a new direction of the power
  bool inverse_time = false;    ///< the further the voltage is from the band, the shorter the first delay
  bool is_blocked = false;  ///< a switching has left it without voltage, or feeds it from the side that it regulates
};

struct CapacitorControl {
  enum class Input : std::uint8_t { kCurrent, kVoltage, kKvar, kTime, kPowerFactor };

  std::string name;
  std::size_t capacitor = 0, branch = 0, terminal = 0;
  Input input = Input::kCurrent;
  double on = 300, off = 200, pt_ratio = 60, ct_ratio = 60, on_delay_s = 15, off_delay_s = 15, least_kvar_share = 0.5;
  int pt_phase = 0, ct_phase = 0;
  std::optional<std::pair<double, double>> override_volts;
  std::vector<Node> override_nodes;
  double dead_time_s = 300;  ///< for which a bank that has opened stays open
  bool is_blocked = false;   ///< a switching has left it without voltage
};

/// Between its points and beyond its ends it is straight.
struct Curve {
  std::vector<double> x, y;

  double at(double where) const;
};

struct VoltVarControl {
  std::size_t device = 0;
  Curve curve;  ///< reactive power as a share of what is available, by voltage
  double available_w = 0, rating_va = 0, most_var = 0, least_var = 0;
  bool of_rating = false, watts_first = false;
};

/// Limits an inverter's active power by its voltage.
struct VoltWattControl {
  std::size_t device = 0;
  Curve curve;  ///< the limit as a share of `base_w`, by voltage
  double base_w = 0, available_w = 0;
  /// What the inverter draws when it may give this many watts, unless a volt-var control sets its reactive power.
  std::function<Complex(double w)> drawn_va;
};

/// Discharges stores to keep the power through a branch at a target.
struct PeakShaving {
  struct Store {
    std::size_t device = 0;
    double share = 1;  ///< of the power that is needed
    /// What it draws when it is asked for this many watts.
    std::function<Complex(double w)> drawn_va;
  };
  std::string name;
  std::size_t branch = 0, terminal = 0;
  int phase = kHighestPhase;
  double target_w = 0, band_w = 0;
  std::vector<Store> stores;
};

/// A generator whose reactive power keeps the mean of its voltages at a target, within its limits.
struct VoltageHold {
  std::size_t device = 0;
  double v_pu = 1, least_var = 0, most_var = 0;
};

struct Circuit {
  std::vector<NodeName> nodes{{}};
  std::vector<Busbar> buses;
  std::vector<Branch> branches;
  std::vector<Source> sources;
  std::vector<Transformer> transformers;
  std::vector<Capacitor> capacitors;
  std::vector<Device> devices;
  std::vector<Regulator> regulators;
  std::vector<CapacitorControl> capacitor_controls;
  std::vector<VoltVarControl> volt_var_controls;
  bool controls_on = true;
  double hour = 0;  ///< of the day
  /// Lines that are out of service and so no part of the circuit, but could join nodes that it has.
  std::vector<Branch> disabled_lines;
  std::vector<VoltWattControl> volt_watt_controls;
  std::vector<PeakShaving> peak_shavings;
  std::vector<VoltageHold> voltage_holds;  ///< they act even if the controls are off

  /// Such as `632.1`.
  std::string name(Node node) const { return buses[nodes[node].bus].name + "." + std::to_string(nodes[node].number); }
  bool is_phase(Node node) const { return nodes[node].number >= 1 && nodes[node].number <= 3; }
};

/// The circuit is singular, or its power flow or its controls do not settle. The text names the bus or the element.
class Unsolvable : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace feedermarket::phases
