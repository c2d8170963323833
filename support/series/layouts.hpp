#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace feedermarket {

/// What a publisher's download means by its columns. Headings match as in find_heading().
struct Layout {
  using Names = std::vector<std::string>;
  enum class Stamps : std::uint8_t {
    kAsHeaded,        ///< the start, unless the heading or the hours say otherwise
    kEnd,             ///< the end
    kEndBelowAnHour,  ///< the end in files finer than hourly, else the start
    kWithinHour,      ///< in an hourly file, some instant of the hour that the row stands for
    kUntilNext,       ///< the start, at uneven times
  };
  /// Rows count only if `column` holds one of `cells`, or none of them.
  struct Filter {
    std::string column;
    Names cells;  ///< in lower case
    bool keeps = true;
  };

  /// The quantities of one meter, such as consumption and generation, where each has rows of its own.
  struct Channels {
    std::string column;        ///< that names a row's channel
    bool in_sections = false;  ///< or else each day has a section for each, which its heading of times names
    std::string load;          ///< the channel of a load profile, unless the scenario names another
    std::string pv;
  };

  std::string_view name;
  std::vector<Names> marks;   ///< the header holds one heading of each
  std::string_view title;     ///< in lower case; a line above the header holds it
  Names prices;               ///< the column of prices, by preference
  Names profiles;             ///< the column of demand or output
  Names parts;                ///< columns that add up to it, where there is none
  Names nodes;                ///< any of these columns may name the node
  bool nodes_across = false;  ///< each node has a column of its own
  Names times;
  std::string_view unit;       ///< of prices, unless the heading or title says
  std::string_view zone;       ///< of the stamps
  std::string_view site;       ///< of local time, where the stamps are in UTC
  bool standard_time = false;  ///< the stamps keep the site's standard time all year
  Stamps stamps = Stamps::kAsHeaded;
  std::optional<bool> day_first;
  Filter filter;
  Names ends;  ///< the column of the intervals' ends, beside `times`
  Channels channels;
  bool is_energy = false;       ///< a value is the energy of its interval, and so grows with the interval's length
  bool has_equal_days = false;  ///< every day has the same intervals, although the clock changes
};

const std::vector<Layout>& known_layouts();

/// The layout that a header shows; `title` is the text above it, in lower case.
const Layout* recognise_layout(const std::vector<std::string>& header, std::string_view title);

}  // namespace feedermarket
