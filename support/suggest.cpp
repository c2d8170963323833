#include "support/suggest.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "support/text.hpp"

namespace feedermarket {
namespace {

constexpr std::size_t kLongestCompared = 100;
/// Above the length of every list of the program's own words.
constexpr std::size_t kMostListed = 300;
constexpr std::size_t kExamplesOfLongList = 20;

/// Insertions, deletions, replacements and swaps of neighbours (optimal string alignment).
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> old(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) row[j] = std::min(row[j], older[j - 2] + 1);
    }
  }
  return row.back();
}

/// As `latency` is to `latency_ms`.
bool lacks_only_suffix(std::string_view stem, std::string_view name) {
  return stem.size() >= 3 && name.size() > stem.size() && name.starts_with(stem) &&
         std::string_view("_-.").find(name[stem.size()]) != std::string_view::npos;
}

}  // namespace

std::optional<std::string> near_miss(std::string_view unknown, const std::vector<std::string>& known) {
  if (unknown.size() > kLongestCompared) return std::nullopt;
  const std::string typed = lower_case(unknown);
  const std::size_t tolerance = std::clamp<std::size_t>((typed.size() + 1) / 3, typed.size() > 1 ? 1 : 0, 3);
  std::size_t best = tolerance + 1;
  std::optional<std::string> nearest;
  for (const std::string& name : known) {
    if (name.size() > kLongestCompared) continue;
    const std::string candidate = lower_case(name);
    const bool same_stem = lacks_only_suffix(typed, candidate) || lacks_only_suffix(candidate, typed);
    const std::size_t distance = std::min(edit_distance(typed, candidate), same_stem ? tolerance : best);
    if (distance < best) {
      best = distance;
      nearest = name;
    }
  }
  return nearest;
}

std::string list_of_choices(const std::vector<std::string>& names) {
  if (names.size() <= kMostListed) return fmt::format("{}", fmt::join(names, ", "));
  return fmt::format("{} names, of which the first are {}", names.size(),
                     fmt::join(names.begin(), names.begin() + kExamplesOfLongList, ", "));
}

std::string list_of_quoted_choices(std::vector<std::string> names) {
  for (std::string& name : names) name = in_quotes(name);
  return list_of_choices(names);
}

std::string suggestion(std::string_view unknown, const std::vector<std::string>& known) {
  if (const auto nearest = near_miss(unknown, known)) return "; did you mean " + in_quotes(*nearest) + "?";
  return known.empty() ? "" : "; expected one of " + list_of_choices(known);
}

}  // namespace feedermarket
