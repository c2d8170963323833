#pragma once

#include <functional>

#include "studies/surveillance/trade_file.hpp"
#include "support/csv_reader.hpp"

namespace feedermarket::surveillance {

using RowValues = std::vector<std::optional<double>>;
/// By hour, then by interval within the hour.
using HourTable = std::map<ClockHour, std::map<int, RowValues>>;

/// Hour ending 2 on the first Sunday of November, or before 2007 on the last of October.
bool clocks_go_back(const ClockHour& hour);

/// Reads one trader's rows. It adds the columns of time and trader to `columns`, and settles duplicates and the clock
/// change. `read` gives a row's values.
HourTable read_hour_table(const std::filesystem::path& file, const std::optional<std::string>& trader,
                          std::vector<CsvColumn> columns, const std::function<RowValues(const CsvReader&)>& read,
                          std::vector<std::string>& warnings);

}  // namespace feedermarket::surveillance
