#pragma once

#include <optional>
#include <string>
#include <vector>

#include "support/series/time_series.hpp"

namespace feedermarket {

struct PriceFile {
  TimeSeries usd_per_mwh;
  WallClock local;  ///< the stated local time, else the one that the file implies
};

/// Reads the `prices` section of a scenario that names a file.
PriceFile read_price_file(const Settings& prices, const std::optional<WallClock>& local,
                          std::vector<std::string>& notes);

/// A note when the typical size of some prices suggests another unit.
std::optional<std::string> doubt_about_unit(const std::string& source, double typical_usd_per_mwh);

}  // namespace feedermarket
