#pragma once

// Internal: not part of the public interface.

#include <vector>

#include "grid/network/grid_network.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// The branches that a list names, ascending. An item is `{from: 13, to: 152}` or `13-152`, in either direction.
/// Throws InputError.
std::vector<BranchId> read_branches(const Settings& section, std::string_view key, const Feeder& feeder,
                                    const GridNetwork& network);

}  // namespace feedermarket
