#pragma once

#include <filesystem>

#include "market/wholesale/angle_limits.hpp"
#include "market/wholesale/market.hpp"
#include "studies/wholesale/angle_check.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// A MATPOWER case with its costs, whose grid may be in several parts.
struct WholesaleCase {
  wholesale::Market market;
  std::vector<BusIndex> references;  ///< every bus of type 3
  std::vector<std::string> notes;    ///< what was left out
};
/// Throws InputError.
WholesaleCase read_case_with_islands(const std::filesystem::path& file);
/// The same, and the case's angle limits.
WholesaleCase read_case_with_islands(const std::filesystem::path& file, wholesale::AngleLimits& angle_limits);
/// The same for a connected grid. With no `notes` to take them, what would be left out is an error too.
wholesale::Market read_wholesale_case(const std::filesystem::path& file, std::vector<std::string>* notes = nullptr);
/// The connected case that a study's key `case` names, and a check of its angle limits.
wholesale::Market read_wholesale_case(const Settings& study, std::vector<std::string>& notes, AngleCheck& angle_check);

// Each throws InputError at the name's place, with a suggestion.

BusIndex find_bus(const TransmissionGrid& grid, const LocatedText& name);
/// `FROM-TO` in either order, `FROM-TO#2` for the second of parallel branches, or the branch's row in the file.
std::uint32_t find_branch(const TransmissionGrid& grid, const LocatedText& name);
/// `gen-ROW` by its row in the file, or the name of a bus with one generator.
std::uint32_t find_generator(const wholesale::Market& market, const LocatedText& name);
/// As find_branch() reads it.
std::string branch_name(const TransmissionGrid& grid, std::uint32_t branch);
/// The same of every branch.
std::vector<std::string> branch_names(const TransmissionGrid& grid);

}  // namespace feedermarket
