#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <functional>
#include "support/series/stamp.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// Which of its two times a stamp means, should it lie in the hour that comes twice when the clock goes back.
enum class Occurrence : std::uint8_t { kUnstated, kFirst, kSecond };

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
    std::int8_t hour_ending = 0;         ///< 1 to 25, where the file numbers the hours of each day
    Occurrence occurrence = Occurrence::kUnstated;
  };
  /// A key without which the file cannot be read, and what to set it to.
  struct Missing {
    std::string key;
    std::string advice;
  };

  std::string file;
  Format format = Format::kPlain;
  std::string heading;  ///< of the values
  bool has_offsets = false;
  bool stamps_end = false;  ///< whether the file shows that its stamps end their intervals
  std::vector<Row> rows;

  std::string layout;            ///< the publisher, if the header shows it
  std::string unit;              ///< whatever the file or its layout says of the values' unit, besides `heading`
  std::string zone;              ///< of stamps without offsets, if the file or its layout says
  std::string site;              ///< the zone of local time, for stamps with offsets
  bool standard_time = false;    ///< stamps with no zone keep standard time all year
  bool typical_year = false;     ///< the dates have no year
  bool lengths_on_wall = false;  ///< so that a row across a clock change may seem too long
  bool is_uneven = false;        ///< so that a row which comes late leaves no gap
  std::vector<std::string> notes;
  std::vector<Missing> missing;

  bool flag_may_mean_daylight = false;  ///< the occurrences are from a `DSTFlag`, which publishers use both ways
  bool has_equal_days = false;          ///< see Layout
  bool is_energy = false;               ///< see Layout

  /// The file's name, for notes.
  std::string name() const { return std::filesystem::path(file).filename().string(); }
};

/// Adds to SeriesRows::missing the keys that only the caller knows of. The values are NaN if their column is unknown.
using MoreKeys = std::function<void(SeriesRows&)>;

/// Reads the section's `file` by its `column`, `time_column`, `node`, `node_column`, `market`, `channel` and
/// `date_order`. `headings` are the usual names of the value column. A file with no time column is taken only when the
/// section has a `step`. One error lists all the keys that are missing.
SeriesRows read_series_rows(const Settings& section, const std::vector<std::string>& headings,
                            const MoreKeys& more = {});

}  // namespace feedermarket
