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

/// A column of numbers, and the precision that the page gets.
struct Column {
  std::string name;
  int decimals = 2;
};
using Columns = std::vector<Column>;

std::vector<std::string> names(const Columns& columns);
/// The first column may not be blank.
std::vector<double> values(const ResultTable& table, const Columns& columns);
void read_values(const ResultTable& table, const Columns& columns, std::vector<double>& row);
Json shown(double value, const Column& column);
/// An array per column, by name, and `thinned`.
Json by_column(const Thinner& rows, const Columns& columns);

/// `buses`, and the frames of `prices` and `voltages`.
Json feeder_part(const RunSource& run);
/// The SMAs, each with its `schedule` and `scores`.
Json agents_part(const RunSource& run);

}  // namespace feedermarket::report
