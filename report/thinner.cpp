#include "report/thinner.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace feedermarket::report {

Thinner::Thinner(std::size_t most_rows, std::vector<std::size_t> watched, const std::vector<double>& moments)
    : most_rows_(most_rows),
      watched_(std::move(watched)),
      moments_(moments.begin(),
               moments.begin() + static_cast<std::ptrdiff_t>(std::min(moments.size(), most_rows / 4))) {
  std::sort(moments_.begin(), moments_.end(), std::greater());
}

void Thinner::add(std::vector<double> values) {
  bool pinned = false;
  for (; !moments_.empty() && moments_.back() <= values.front(); moments_.pop_back()) pinned = true;
  if (pinned && !rows_.empty()) rows_.back().pinned = true;
  rows_.push_back({std::move(values), seen_++, pinned});
  if (rows_.size() <= most_rows_) return;
  // Leaving a tenth free spreads the cost of a pass over many rows.
  for (thin(); rows_.size() > most_rows_ - most_rows_ / 10 && stretch_ < seen_; thin()) stretch_ *= 2;
}

void Thinner::thin() {
  std::vector<bool> keep(rows_.size());
  keep.back() = true;
  for (std::size_t first = 0, end = 0; first < rows_.size(); first = end) {
    const std::size_t next_stretch = (rows_[first].number / stretch_ + 1) * stretch_;
    while (end < rows_.size() && rows_[end].number < next_stretch) ++end;
    keep[first] = true;
    for (const std::size_t column : watched_) {
      const auto value = [&](std::size_t row) { return rows_[row].values[column]; };
      std::size_t lowest = first, highest = first;
      for (std::size_t row = first; row < end; ++row) {
        if (std::isnan(value(row))) continue;
        if (!(value(row) >= value(lowest))) lowest = row;
        if (!(value(row) <= value(highest))) highest = row;
      }
      keep[lowest] = keep[highest] = true;
    }
  }
  std::size_t kept = 0;
  for (std::size_t row = 0; row < rows_.size(); ++row) {
    if (keep[row] || rows_[row].pinned) std::swap(rows_[kept++], rows_[row]);
  }
  rows_.resize(kept);
}

}  // namespace feedermarket::report
