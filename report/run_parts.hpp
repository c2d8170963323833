#pragma once

#include <set>

#include "report/page.hpp"
#include "report/result_files.hpp"
#include "report/thinner.hpp"

namespace feedermarket::report {

/// What the parts of a run's page share.
struct RunSource {
  std::filesystem::path folder;
  Budget& budget;
  std::vector<double> moments_s;  ///< around which no row is dropped, most important first
  std::set<std::string> targets;  ///< the buses and agents that were attacked
};

/// A column of numbers, and the precision that the page gets. By default that is all that the file has.
struct Column {
  std::string name;
  int decimals = 9;
};
using Columns = std::vector<Column>;

std::vector<std::string> names(const Columns& columns);
/// The first column may not be blank.
std::vector<double> values(const ResultTable& table, const Columns& columns);
void read_values(const ResultTable& table, const Columns& columns, std::vector<double>& row);
Json shown(double value, const Column& column);
/// Every column but the first, for a Thinner to keep their extremes.
std::vector<std::size_t> all_after_first(const Columns& columns);
/// An array per column, by name, and `thinned`. If rows were dropped it also has the `number` of each that stays, and
/// the `stretch`.
Json by_column(const Thinner& rows, const Columns& columns);

/// `buses`, the frames of `prices` and `voltages`, and the changes of `switching`.
Json feeder_part(const RunSource& run);
/// The SMAs, each with its `schedule` and `scores`.
Json agents_part(const RunSource& run);
/// The energy in all batteries together, over time.
Json storage_part(const RunSource& run);
/// `settings` from the resolved scenario, and `sweep_point` if the run is part of a sweep.
Json origin_part(const std::filesystem::path& folder);
/// Whether a run holds the folder now.
bool is_being_written(const std::filesystem::path& folder);

}  // namespace feedermarket::report
