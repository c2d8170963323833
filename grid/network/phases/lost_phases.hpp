#pragma once

// Internal: not part of the public interface.

#include <span>
#include <vector>

#include "grid/network/phases/section.hpp"
#include "grid/power.hpp"

namespace feedermarket::phases {

/// The same point once one of its phases is lost. Loads of constant power become impedances, since nothing can draw its
/// full power from a dead phase. `nodes` are those of its bus as it was read.
ConnectionPoint with_lost_phase(ConnectionPoint point, const std::vector<Conductor>& nodes);

bool has_lost_legs(const Section& section);

/// The section's shunt, with the admittances that the loads on its lost phases have at these voltages of its nodes.
/// `rated` is what each connection point would inject at its rated voltage.
Matrix shunt_with_lost_legs(const Section& section, std::span<const Power> rated, std::span<const Complex> volts);

}  // namespace feedermarket::phases
