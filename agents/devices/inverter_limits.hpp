#pragma once

// Internal: not part of the public interface.

#include "agents/devices/device.hpp"

namespace feedermarket {

/// What is left to offer of a PV system's or a battery's capability, under its inverter's functions.
primary::Block offer_under(const InverterState& inverter, primary::Block able);
/// What it injects when it is asked for `wanted`, of which it could give the range `able`.
Power output_under(const InverterState& inverter, Power wanted, const primary::Flex& able);

}  // namespace feedermarket
