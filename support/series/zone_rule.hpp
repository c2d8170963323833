#pragma once

// Internal: not part of the public interface.

#include <optional>
#include <string>
#include <string_view>

#include "support/series/wall_clock.hpp"

// A time zone's file ends with the rule by which its clock goes on changing, as in PST8PDT,M3.2.0,M11.1.0 (RFC 8536).
// The "slim" files of conda and of some distributions list no change that follows from that rule, and the date library
// does not read it.
namespace feedermarket {

/// Clock changes are known up to the end of this year, as in files that list them all.
inline constexpr int kLastYearOfClockChanges = 2037;

/// The last line of the zone's file, from TZDIR, the conda environment or the system. Nothing if none has the file.
std::optional<std::string> closing_rule_of(const std::string& zone);

/// Adds the changes that the rule gives after the clock's last one. Returns false if it cannot read the rule.
bool continue_by_rule(WallClock& clock, std::string_view rule);

}  // namespace feedermarket
