#include "market/surveillance/outlines.hpp"
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace feedermarket::surveillance {
namespace {

constexpr std::size_t kLongestStepH = 168;
/// Longer events are held less likely, by a power of their length.
constexpr double kCommonLengthH = 7;

struct Form {
  double share;  ///< of all events
  double wobble;
  std::size_t shortest_h, longest_h;
  bool is_sharp, ramps;                         ///< a sharp one jumps at both ends
  double (*height)(double hour, double hours);  ///< hours count from 1
};

constexpr std::array<Form, 6> kForms{{
    {0.4, 0, 1, kLongestStepH, true, false, [](double, double) { return 1.0; }},
    {0.05, 0.15, 3, 24, true, false, [](double, double) { return 1.0; }},
    {0.2, 0.005, 2, 24, false, true, [](double hour, double hours) { return hour / hours; }},
    {0.15, 0.01, 2, 24, false, false, [](double hour, double hours) { return (hours + 1 - hour) / hours; }},
    {0.15, 0.015, 4, 72, false, false,
     [](double hour, double hours) { return std::sin(std::numbers::pi * hour / (hours + 1)); }},
    {0.05, 0.03, 5, 72, false, false,
     [](double hour, double hours) {
       return std::min({1.0, 3 * hour / (hours + 1), 3 - 3 * hour / (hours + 1)});
     }},
}};

/// How many lengths this one stands for. Long curves are tried at only some, since their ends are not sharp.
std::size_t lengths_covered(const Form& form, std::size_t hours) {
  if (hours < form.shortest_h || hours > form.longest_h) return 0;
  const std::size_t stride = form.is_sharp || hours <= 16 ? 1 : hours <= 24 ? 2 : 8;
  return hours % stride == 0 ? stride : 0;
}

double length_weight(const Form& form, std::size_t hours) {
  return static_cast<double>(lengths_covered(form, hours)) *
         std::min(1.0, std::pow(kCommonLengthH / static_cast<double>(hours), form.is_sharp ? 2 : 3));
}

}  // namespace

std::vector<Outline> all_outlines(const TwoSides& model) {
  std::vector<Outline> outlines;
  for (const Form& form : kForms) {
    double total = 0;
    for (std::size_t hours = 1; hours <= kLongestStepH; ++hours) total += length_weight(form, hours);
    for (std::size_t hours = 1; hours <= kLongestStepH; ++hours) {
      if (lengths_covered(form, hours) == 0) continue;
      for (const Side side : {Side::kDayAhead, Side::kRealTime}) {
        Outline outline{side, form.ramps, form.is_sharp, std::log(form.share * length_weight(form, hours) / total / 2)};
        for (std::size_t hour = 1; hour <= hours; ++hour)
          outline.course.push_back(form.height(static_cast<double>(hour), static_cast<double>(hours)));
        outline.mean = std::accumulate(outline.course.begin(), outline.course.end(), 0.0) / static_cast<double>(hours);
        outline.misses = misses_caused(model, outline.course, side);
        outline.wobble = misses_caused(model, std::array{form.wobble}, side).front();
        outlines.push_back(std::move(outline));
      }
    }
  }
  std::stable_sort(outlines.begin(), outlines.end(),
                   [](const Outline& a, const Outline& b) { return a.course.size() < b.course.size(); });
  return outlines;
}

}  // namespace feedermarket::surveillance
