#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "support/series/stamp.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// The rows of a price or profile file that the scenario selects, in the file's order and with its own stamps.
struct SeriesRows {
  enum class Format : std::uint8_t { kPlain, kOasis, kGridstatus, kUnstamped };
  struct Row {
    EpochSeconds time_s = 0;  ///< on the wall clock, as written
    double value = 0;         ///< NaN for a blank
    int line = 0;
    std::int32_t offset_s = 0;
    std::int32_t length_s = 0;           ///< 0 when the file does not say
    std::int32_t day_first_shift_s = 0;  ///< to the other reading of an ambiguous date
  };

  std::string file;
  Format format = Format::kPlain;
  std::string heading;  ///< of the values
  bool has_offsets = false;
  bool stamps_end = false;  ///< whether the file shows that its stamps end their intervals
  std::vector<Row> rows;
};

/// Reads the section's `file` by its `column`, `time_column`, `node`, `market` and `date_order`. `headings` are the
/// usual names of the value column. A file with no time column is taken only when the section has a `step`.
SeriesRows read_series_rows(const Settings& section, const std::vector<std::string>& headings);

}  // namespace feedermarket
