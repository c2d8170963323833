#include "report/thinner.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

namespace feedermarket::report {

Thinner::Thinner(std::size_t most_rows, std::vector<std::size_t> watched, const std::vector<double>& moments)
    : most_rows_(most_rows),
      watched_(std::move(watched)),
      moments_(moments.begin(),
               moments.begin() + static_cast<std::ptrdiff_t>(std::min(moments.size(), most_rows / 4))) {
  std::sort(moments_.begin(), moments_.end(), std::greater());
}

void Thinner::add(std::vector<double> values) { add_and_reuse(values); }

void Thinner::add_and_reuse(std::vector<double>& values) {
  bool pinned = false;
  for (; !moments_.empty() && moments_.back() <= values.front(); moments_.pop_back()) pinned = true;
  if (pinned && !rows_.empty()) rows_.back().pinned = true;
  for (const std::size_t column : watched_) watched_values_.push_back(values[column]);
  rows_.push_back({std::exchange(values, {}), seen_++, pinned});
  if (!dropped_.empty()) {
    values.swap(dropped_.back());
    dropped_.pop_back();
  }
  if (rows_.size() <= most_rows_) return;
  // Leaving a tenth free spreads the cost of a pass over many rows.
  for (thin(); rows_.size() > most_rows_ - most_rows_ / 10 && stretch_ < seen_; thin()) stretch_ *= 2;
}

void Thinner::thin() {
  const std::size_t count = rows_.size(), width = watched_.size();
  std::vector<char> keep(count);
  keep.back() = 1;
  for (std::size_t first = 0, end = 0; first < count; first = end) {
    const std::size_t last_of_stretch = rows_[first].number | (stretch_ - 1);
    while (end < count && rows_[end].number <= last_of_stretch) ++end;
    keep[first] = 1;
    for (std::size_t column = 0; column < width; ++column) {
      const auto value = [&](std::size_t row) { return watched_values_[row * width + column]; };
      std::size_t lowest = first, highest = first;
      for (std::size_t row = first + 1; row < end; ++row) {
        if (std::isnan(value(row))) continue;
        if (!(value(row) >= value(lowest))) lowest = row;
        if (!(value(row) <= value(highest))) highest = row;
      }
      keep[lowest] = keep[highest] = 1;
    }
  }
  std::size_t kept = 0;
  for (std::size_t row = 0; row < count; ++row) {
    if (keep[row] == 0 && !rows_[row].pinned) {
      dropped_.push_back(std::move(rows_[row].values));
    } else if (kept++ != row) {
      rows_[kept - 1] = std::move(rows_[row]);
      for (std::size_t column = 0; column < width; ++column)
        watched_values_[(kept - 1) * width + column] = watched_values_[row * width + column];
    }
  }
  rows_.resize(kept);
  watched_values_.resize(kept * width);
}

}  // namespace feedermarket::report
