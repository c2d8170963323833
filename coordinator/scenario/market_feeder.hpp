#pragma once

#include "grid/files/feeder_file.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// The feeder a market clears on: the file under `feeder` in `file_owner`, changed by `v_slack`, `v_min`, `v_max` and
/// `line_limits` in `limits`. It has one substation, bus 0, and no other bus holds a voltage: one that did in the file
/// becomes a fixed generator at its output in the file's own power flow.
FeederFile read_market_feeder(const Settings& file_owner, const Settings& limits);

/// Throws InputError at the name's place, with a suggestion.
BusIndex find_bus(const Feeder& feeder, const LocatedText& name);

}  // namespace feedermarket
