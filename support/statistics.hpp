#pragma once

#include <optional>
#include <vector>

namespace feedermarket {

/// Nothing for no values.
std::optional<double> mean(const std::vector<double>& values);
/// Linear between the two nearest ranks, as in NumPy and R by default. Nothing for no values.
std::optional<double> percentile(const std::vector<double>& sorted, double percent);

}  // namespace feedermarket
