#pragma once

#include "grid/formats/opendss/assembly.hpp"
#include "grid/power_flow/circuit/flow.hpp"

namespace feedermarket::opendss {

/// A script's circuit with its power flow.
struct Snapshot {
  Assembly assembly;  ///< its circuit has moved into the flow
  phases::Flow flow;
  std::vector<std::string> hunting;         ///< controls that would not settle
  std::vector<phases::Complex> idle_volts;  ///< with no load, and the regulators at neutral
};

/// Gives the buses their base voltages, solves, and lets the controls act. Throws InputError.
Snapshot take_snapshot(const Circuit& script, double tolerance = 1e-9);

/// Operates the switches whose controls have an action pending.
void operate_switches(Circuit& script);
/// Leaves the script's taps, capacitors and inverters as the controls have set them.
void keep_settings(const Snapshot& snapshot, Circuit& script);

}  // namespace feedermarket::opendss
