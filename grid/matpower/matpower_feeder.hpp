#pragma once

#include "grid/balanced/feeder_description.hpp"
#include "grid/matpower/matpower_case.hpp"

namespace feedermarket::matpower {

/// The elements in service as a radial feeder on the 1 MVA base. Throws InputError at the row that is at fault.
FeederFile to_feeder(const Case& source);

}  // namespace feedermarket::matpower
