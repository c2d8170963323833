#include "market/secondary/vertex_search.hpp"

#include <algorithm>
#include <utility>

namespace feedermarket::secondary {
namespace {

/// A count, not a time, so that the result is the same on every machine.
constexpr int kMostBranches = 200'000;
constexpr double kVertexRounding = 1e-12;

}  // namespace

VertexSearch::VertexSearch(const Model& model, const Side& side) : model_(model), x_(model.items.size()) {
  order_.reserve(side.end - side.begin);
  for (std::size_t i = side.begin; i < side.end; ++i) {
    const Item& item = model.items[i];
    x_[i] = item.low;
    reliance_at_low_ += item.reliance(item.low);
    if (item.width() > 0) order_.push_back({i, item.width(), item.reliance_slope((item.low + item.high) / 2)});
  }
  std::sort(order_.begin(), order_.end(),
            [](const Rank& a, const Rank& b) { return a.slope != b.slope ? a.slope > b.slope : a.item < b.item; });
  double gain = 0;
  for (Rank& rank : order_) {
    rank.width_before = total_width_;
    rank.gain_before = gain;
    total_width_ += rank.width;
    gain += rank.slope * rank.width;
  }
  excess_ = std::clamp(side.excess, 0.0, total_width_);
}

double VertexSearch::upper_bound() const { return std::max(reliance_at_low_ + most_gain(0, excess_, nullptr), 0.0); }

std::vector<Vertex> VertexSearch::run(double margin, std::size_t most) {
  margin_ = margin;
  most_ = most;
  branches_left_ = kMostBranches;
  branch(0, excess_, reliance_at_low_, nullptr);
  return std::move(found_);
}

double VertexSearch::most_gain(std::size_t rank, double excess, const Rank* between) const {
  double gain = 0;
  if (between != nullptr) {
    const double taken = std::min(excess, between->width);
    gain = between->slope * taken;
    excess -= taken;
  }
  if (rank == order_.size() || excess <= 0) return gain;
  const auto first = order_.begin() + static_cast<std::ptrdiff_t>(rank);
  const double filled = first->width_before + excess;
  const Rank& last =
      *(std::partition_point(first, order_.end(), [&](const Rank& r) { return r.width_before <= filled; }) - 1);
  return gain + last.gain_before - first->gain_before + last.slope * (filled - last.width_before);
}

bool VertexSearch::is_wanted(double reliance) const {
  if (found_.empty()) return true;
  if (found_.size() == most_) return reliance > found_.back().reliance * (1 + kVertexRounding);
  return reliance >= found_.front().reliance - margin_;
}

// The ranks before `rank` are settled. Each turn of the loop makes one more item the next to leave its lower limit.
void VertexSearch::branch(std::size_t rank, double excess, double reliance, const Rank* between) {
  const double rounding = kVertexRounding * total_width_;
  const double spare = between != nullptr ? between->width : 0;
  if (between == nullptr ? excess <= rounding : excess > rounding && excess <= spare) record(excess, reliance, between);
  if (excess <= rounding) return;

  for (; rank < order_.size(); ++rank) {
    const Rank& next = order_[rank];
    if (!found_.empty() && --branches_left_ <= 0) return;
    if (excess > spare + total_width_ - next.width_before + rounding) return;
    if (!is_wanted(reliance + most_gain(rank, excess, between))) return;
    if (next.width <= excess + rounding) {
      const Item& item = model_.items[next.item];
      x_[next.item] = item.high;
      branch(rank + 1, excess - next.width, reliance + next.slope * next.width, between);
      x_[next.item] = item.low;
    }
    if (between == nullptr) branch(rank + 1, excess, reliance, &next);
  }
}

void VertexSearch::record(double excess, double reliance, const Rank* between) {
  double x_between = 0;
  if (between != nullptr) {
    // At its upper limit, the item makes a vertex that another branch finds.
    if (excess + kVertexRounding * total_width_ / 2 >= between->width) return;
    const Item& item = model_.items[between->item];
    x_between = std::min(item.low + excess, item.high);
    reliance += item.reliance(x_between) - item.reliance(item.low);
  }
  reliance = std::max(reliance, 0.0);  // rounding in the sum of gains
  if (!is_wanted(reliance)) return;
  Vertex vertex{x_, between != nullptr ? between->item : kNoItem, reliance};
  if (between != nullptr) vertex.x[between->item] = x_between;
  const auto worse = [reliance](const Vertex& other) { return other.reliance < reliance; };
  found_.insert(std::find_if(found_.begin(), found_.end(), worse), std::move(vertex));
  while (found_.size() > most_ || found_.back().reliance < found_.front().reliance - margin_) found_.pop_back();
}

}  // namespace feedermarket::secondary
