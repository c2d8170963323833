#pragma once

#include "grid/formats/matpower/matpower_case.hpp"
#include "grid/network/feeder_description.hpp"

namespace feedermarket::matpower {

/// The elements in service as a radial feeder on the 1 MVA base. Throws InputError at the row that is at fault.
FeederFile to_feeder(const Case& source);

}  // namespace feedermarket::matpower
