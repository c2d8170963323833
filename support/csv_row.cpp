#include "support/csv_row.hpp"

namespace feedermarket {

bool CsvRow::split(std::string_view text, char delimiter) {
  if (starts_.size() < text.size() + 2) starts_.resize(text.size() + 2);
  bool closed = true;
  if (text.find('"') == std::string_view::npos) {
    split_plain(text, delimiter);
  } else {
    closed = split_quoted(text, delimiter);
  }
  starts_[size_] = static_cast<std::uint32_t>(text_.size() + 1);
  while (size_ > 0 && (*this)[size_ - 1].empty()) --size_;
  return closed;
}

/// Without a branch on the letters, which the processor would guess wrong once a cell.
void CsvRow::split_plain(std::string_view text, char delimiter) {
  text_ = text;
  std::uint32_t* const starts = starts_.data();
  std::size_t count = 1;
  std::uint32_t next = 0;
  for (const char letter : text) {
    starts[count] = ++next;
    count += letter == delimiter ? 1 : 0;
  }
  size_ = count;
}

bool CsvRow::split_quoted(std::string_view text, char delimiter) {
  text_.clear();
  size_ = 1;
  bool quoted = false;
  bool blank_so_far = true;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char letter = text[i];
    if (letter == '"' && quoted && text.substr(i + 1).starts_with('"')) {
      text_ += text[i++];
    } else if (letter == '"' && (quoted || blank_so_far)) {
      quoted = !quoted;
    } else if (letter == delimiter && !quoted) {
      text_ += letter;
      starts_[size_++] = static_cast<std::uint32_t>(text_.size());
      blank_so_far = true;
      continue;
    } else {
      text_ += letter;
    }
    blank_so_far = blank_so_far && letter == ' ';
  }
  return !quoted;
}

bool CsvRow::unwrap(std::string_view line, char delimiter) {
  if (size_ != 1 || !line.starts_with('"') || (*this)[0].find(delimiter) == std::string_view::npos) return false;
  return split(std::string((*this)[0]), delimiter);
}

std::vector<std::string> CsvRow::cells() const {
  std::vector<std::string> all;
  all.reserve(size_);
  for (std::size_t cell = 0; cell < size_; ++cell) all.emplace_back((*this)[cell]);
  return all;
}

bool CsvRow::equals(const std::vector<std::string>& cells) const {
  if (cells.size() != size_) return false;
  for (std::size_t cell = 0; cell < size_; ++cell) {
    if ((*this)[cell] != cells[cell]) return false;
  }
  return true;
}

}  // namespace feedermarket
