#pragma once

// Internal: not part of the public interface.

#include "agents/devices/kind.hpp"
#include "agents/records.hpp"

namespace feedermarket {

/// A device's state between two looks at the grid.
struct RunningDevice {
  const Device* device = nullptr;
  DeviceState state;
  double storing_mw = 0;

  /// Lets it run at its last injection.
  void run_for(double elapsed_s) {
    if (state.transition || storing_mw != 0 || changes_while_idle()) change_state(elapsed_s);
  }
  /// A primary interval begins.
  void open_interval() {
    state.opening_stored_mwh = state.stored_mwh;
    state.opening_output_mw = state.output_mw;
  }
  /// From now on it injects this.
  void take(const record::Injection& injection, ProfileMultipliers multipliers, const Condition& condition);

 private:
  /// Whether its state moves even while it draws nothing, as the temperature of a house does.
  bool changes_while_idle() const { return device != nullptr && device_kind(device->kind).is_rated_load(); }
  void change_state(double elapsed_s);
};

}  // namespace feedermarket
