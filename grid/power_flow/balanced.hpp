#pragma once

#include <vector>

#include "grid/network/feeder.hpp"

namespace feedermarket {

struct BusFlow {
  double v_pu = 0;
  double angle_deg = 0;
  Power injection;  ///< generation minus load, with the reactive power that holds a controlled voltage
  Power inflow;     ///< into the line's impedance at the parent's end; at a substation, its import
};

struct PowerFlow {
  bool converged = false;  ///< when false, no other member means anything
  int iterations = 0;
  Power import;        ///< summed over the substations
  double loss_mw = 0;  ///< in the lines' resistance
  std::vector<BusFlow> buses;
};

/// The AC power flow with the given injection (generation minus load) at every bus, in place of the feeder's own.
PowerFlow solve_power_flow(const Feeder& feeder, const std::vector<Power>& injections);
/// The AC power flow of the feeder's own loads and generators.
PowerFlow solve_power_flow(const Feeder& feeder);

}  // namespace feedermarket
