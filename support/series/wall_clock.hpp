#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "support/series/stamp.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// How local time follows UTC.
struct WallClock {
  struct Change {
    EpochSeconds utc_s = 0;
    std::int32_t before_s = 0;  ///< the offset
    std::int32_t after_s = 0;
  };

  std::int32_t first_offset_s = 0;
  /// False when the zone is unknown. Its "UTC" then measures elapsed time, but compares with no other clock's.
  bool anchored = false;
  std::vector<Change> changes;  ///< in order

  /// A name of the tz database, in any letter case, or a fixed offset.
  static std::optional<WallClock> named(std::string_view name);

  std::int32_t offset_s(EpochSeconds utc_s) const;
  EpochSeconds wall_s(EpochSeconds utc_s) const { return utc_s + offset_s(utc_s); }
  /// When the clock shows this time, in order: never in a skipped hour, twice in a repeated one.
  std::vector<EpochSeconds> instants(EpochSeconds shown_s) const;
};

/// The section's `timezone`, if it has one.
std::optional<WallClock> read_timezone(const Settings& section);

/// One clock for each of the common daylight-saving rules. They are not anchored.
const std::vector<WallClock>& common_clocks();

/// The clock whose skipped and repeated hours these sorted stamps show, among the common daylight-saving rules; else
/// one that never changes. It is not anchored.
WallClock infer_clock(const std::vector<EpochSeconds>& walls_s, bool stamps_end);

}  // namespace feedermarket
