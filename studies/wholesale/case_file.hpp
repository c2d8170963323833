#pragma once

#include <filesystem>

#include "market/wholesale/market.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// A MATPOWER case with its costs. Throws InputError.
wholesale::Market read_wholesale_case(const std::filesystem::path& file);

// Each throws InputError at the name's place, with a suggestion.

BusIndex find_bus(const TransmissionGrid& grid, const LocatedText& name);
/// `FROM-TO` in either order, `FROM-TO#2` for the second of parallel branches, or the branch's row in the file.
std::uint32_t find_branch(const TransmissionGrid& grid, const LocatedText& name);
/// `gen-ROW` by its row in the file, or the name of a bus with one generator.
std::uint32_t find_generator(const wholesale::Market& market, const LocatedText& name);
/// As find_branch() reads it.
std::string branch_name(const TransmissionGrid& grid, std::uint32_t branch);

}  // namespace feedermarket
