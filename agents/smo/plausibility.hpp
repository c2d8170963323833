#pragma once

#include "agents/setup.hpp"

namespace feedermarket {

/// Whether an SMO should use this offer. One that is not even well formed is refused with the defence off, too.
bool is_plausible(const primary::Block& offer, const Member& member, ProfileMultipliers multipliers,
                  std::optional<Power> last_metered, const Defences& defences);

/// Whether an SMO should follow this broadcast; likewise.
bool is_plausible(const mail::Broadcast& broadcast, const Defences& defences);

}  // namespace feedermarket
