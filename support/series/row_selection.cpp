#include "support/series/row_selection.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <utility>
#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket {

RowSelection::RowSelection(const Settings& section, std::string key, std::vector<std::string> columns,
                           const std::string& usual)
    : section_(section), key_(std::move(key)), columns_(std::move(columns)) {
  if (!usual.empty()) wanted_ = usual;
  if (section.has(key_)) wanted_ = section.text(key_);
  if (wanted_) kept_ = lower_case(*wanted_);
}

RowSelection RowSelection::of_only_value(const Settings& section, std::string key, std::vector<std::string> columns,
                                         std::string advice) {
  RowSelection selection(section, std::move(key), std::move(columns));
  selection.wanted_.reset();
  selection.advice_ = std::move(advice);
  return selection;
}

bool RowSelection::takes(std::string_view name) {
  constexpr std::size_t kMostNamesCounted = 200'000;
  const std::string lower = lower_case(name);
  const bool may_be_listed = !(wanted_ && found_) && seen_.size() < kMostNamesCounted;
  if (may_be_listed && seen_in_lower_case_.insert(lower).second) {
    if (!wanted_ && seen_.empty()) kept_ = lower;
    seen_.emplace_back(name);
  }
  found_ = found_ || lower == kept_;
  return lower == kept_;
}

bool RowSelection::takes(const CsvReader& table) {
  if (columns_.empty() || takes(table.text(columns_.front()))) return true;
  const auto names_it = [&](const std::string& column) { return lower_case(table.text(column)) == kept_; };
  if (!wanted_ || std::none_of(columns_.begin() + 1, columns_.end(), names_it)) return false;
  found_ = true;
  return true;
}

void RowSelection::check(SeriesRows& series) const {
  const std::string file = in_quotes(series.name());
  if (wanted_ && columns_.empty()) {
    section_.fail(key_, fmt::format("{} has no {} column; {}remove the key", file, key_,
                                    key_ == "node" ? "set node_column to its heading, or " : ""));
  }
  if (seen_.empty()) return;
  if (!wanted_ && seen_.size() > 1) {
    const std::string things = key_ == "node_column" ? "meters" : key_ + "s";
    series.missing.push_back(
        {key_, fmt::format("{} holds several {}; {} {}", file, things, advice_, list_of_quoted_choices(seen_))});
  }
  if (!wanted_) return;
  const bool is_stated = section_.has(key_);
  if (found_ && !is_stated)
    series.notes.push_back(fmt::format("{}: its {} {} is read", series.name(), key_, in_quotes(*wanted_)));
  if (found_) return;
  const std::string cause = file + " has no rows for " + in_quotes(*wanted_);
  if (is_stated) section_.fail(key_, cause + suggestion(*wanted_, seen_));
  series.missing.push_back({key_, fmt::format("{}; set {} to one of {}", cause, key_, list_of_quoted_choices(seen_))});
}

}  // namespace feedermarket
