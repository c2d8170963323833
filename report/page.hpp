#pragma once

#include <filesystem>
#include <functional>
#include <string_view>

#include "support/json.hpp"

namespace feedermarket::report {

/// How much a page may hold, and what had to be left out.
class Budget {
 public:
  explicit Budget(std::size_t divisor) : divisor_(divisor) {}

  /// The share of a full page's count that this page can afford.
  std::size_t of(std::size_t full) const { return std::max<std::size_t>(full / divisor_, 1); }
  Budget without_notes() const { return Budget(divisor_); }
  void note(std::string what_was_thinned) { notes_.push_back(std::move(what_was_thinned)); }
  const std::vector<std::string>& notes() const { return notes_; }

 private:
  std::size_t divisor_;
  std::vector<std::string> notes_;
};

/// Writes the page around the data that `gather` returns, halving the budget until the file is under 10 MB.
void write_page(const std::filesystem::path& file, const std::function<Json(Budget&)>& gather);

/// Null for NaN, and without ".0" when whole.
Json compact(double value);

/// The files in page/ with Chart.js, joined by cmake/embed_page.cmake.
std::string_view page_template();

}  // namespace feedermarket::report
