#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "grid/balanced/feeder_description.hpp"

namespace feedermarket {

/// Reads a radial feeder in any supported format. Throws InputError, naming a loop if the network is meshed.
FeederFile read_feeder(const std::filesystem::path& file);
/// The same for the text of a MATPOWER case; `file` names it in errors.
FeederFile parse_matpower_feeder(std::string_view text, const std::string& file);

}  // namespace feedermarket
