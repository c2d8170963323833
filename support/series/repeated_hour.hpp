#pragma once

// Internal: not part of the public interface.

#include <optional>
#include <string_view>
#include <vector>
#include "support/series/series_rows.hpp"
#include "support/series/wall_clock.hpp"

// When the clock goes back, an hour's stamps come twice. These tell which of the two times a row means.
namespace feedermarket {

/// By a flag such as ERCOT's, which is set in the second. Nothing for a cell that is no flag.
std::optional<Occurrence> occurrence_by_flag(std::string_view cell);
/// Daylight time, as `EDT` or `CEST`, is the first, and standard time the second.
Occurrence occurrence_by_zone(std::string_view abbreviation);
/// By a mark after a time or an hour, as in `02X`, `02:00*`, `02:00 DST` or `02:00 (CET)`.
Occurrence occurrence_by_suffix(std::string_view time);

/// The common daylight-saving rule under which the rows state both occurrences of one repeated hour.
std::optional<WallClock> clock_of_occurrences(const std::vector<SeriesRows::Row>& rows, bool stamps_end);

/// Turns sorted rows' wall times into instants. Where the file does not state a row's occurrence, the order of its
/// lines does. Throws InputError for a value in the hour that the clock skips.
void place_on_clock(SeriesRows& series, const WallClock& clock, bool stamps_end, bool runs_backwards);

/// For meter readings with as many intervals on every day, whatever the clock does: drops the filler in the skipped
/// hour, and shares each reading of the repeated hour between its two occurrences.
void fit_equal_days(SeriesRows& series, const WallClock& clock, bool stamps_end);

}  // namespace feedermarket
