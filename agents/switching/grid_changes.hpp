#pragma once

// Internal: not part of the public interface.

#include "agents/switching_data.hpp"
#include "agents/switching_messages.hpp"

namespace feedermarket {

/// Takes every count of `news` that is higher than the one in `known`. Returns whether there was one.
bool merge_changes(const GridChanges& news, GridChanges& known);
Abnormal abnormal_in(const GridChanges& changes);

/// The feeder's network with these elements in their other state. Of several sources in one island, only the substation
/// counts, or else the one with the highest rating. An element that the feeder lacks is passed over.
GridNetwork switched_network(const Feeder& feeder, const SwitchingData& data, const Abnormal& abnormal);

}  // namespace feedermarket
