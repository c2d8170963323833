#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>
#include "support/text.hpp"

namespace feedermarket {

/// One row of a table, cut into trimmed cells. The blank cells at its end do not count.
class CsvRow {
 public:
  /// False when the text ends inside quotes.
  bool split(std::string_view text, char delimiter);
  /// After split() of the same line: splits a row that is quoted whole. False for any other.
  bool unwrap(std::string_view line, char delimiter);
  void clear() { size_ = 0; }

  std::size_t size() const { return size_; }
  /// Empty past the last cell.
  std::string_view operator[](std::size_t cell) const {
    if (cell >= size_) return {};
    return trim({text_.data() + starts_[cell], starts_[cell + 1] - starts_[cell] - 1});
  }
  std::vector<std::string> cells() const;
  bool equals(const std::vector<std::string>& cells) const;

 private:
  void split_plain(std::string_view text, char delimiter);
  bool split_quoted(std::string_view text, char delimiter);

  std::string text_;  ///< without quotes, and with one character between two cells
  std::vector<std::uint32_t> starts_;
  std::size_t size_ = 0;
};

}  // namespace feedermarket
