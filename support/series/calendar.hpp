#pragma once

#include <optional>
#include <vector>
#include "support/series/series_rows.hpp"
#include "support/series/wall_clock.hpp"

namespace feedermarket {

/// Where a day's hours are numbered straight through a clock change, 1 to 25 or 1 to 23, gives the rows the times that
/// the clock showed. With no `clock`, the common daylight-saving rules are tried.
void follow_clock_changes(SeriesRows& series, const std::optional<WallClock>& clock);

/// Whether the rows make a typical year: they have no year, or each month comes from a year of its own.
bool is_typical_year(const SeriesRows& series);
/// Dates a typical year in each of these years. 28 February also stands for the 29th, where that is lacking.
void date_typical_year(SeriesRows& series, int first_year, int last_year);

}  // namespace feedermarket
