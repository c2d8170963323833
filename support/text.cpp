#include "support/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace feedermarket {

std::string_view trim(std::string_view text) {
  // After the ASCII ones: no-break, narrow no-break and zero-width space, and a stray byte-order mark.
  static constexpr std::array<std::string_view, 9> kSpaces{" ",      "\t",     "\n",     "\r",    "\f",
                                                           "\u00a0", "\u202f", "\u200b", "\ufeff"};
  const auto is_visible = [](char letter) { return letter > ' ' && letter <= '~'; };
  while (!text.empty() && !(is_visible(text.front()) && is_visible(text.back()))) {
    const std::size_t before = text.size();
    for (const std::string_view space : kSpaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
    if (text.size() == before) break;
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t kLongest = 80;
  std::string shown = "'";
  for (const char letter : text) {
    const auto byte = static_cast<unsigned char>(letter);
    const bool starts_character = (byte & 0xc0U) != 0x80U;
    if (shown.size() > kLongest && starts_character) return shown + "...'";
    shown += byte < ' ' ? ' ' : letter;
  }
  return shown + "'";
}

bool is_missing_value(std::string_view cell) {
  constexpr std::array<std::string_view, 9> kWords{"", "na", "nan", "-nan", "n/a", "#n/a", "n/e", "null", "-"};
  return cell.size() <= 4 && std::find(kWords.begin(), kWords.end(), lower_case(cell)) != kWords.end();
}

std::optional<double> parse_number(std::string_view text) {
  constexpr std::string_view kTypesetMinus = "\u2212";
  text = trim(text);
  double sign = 1;
  if (text.starts_with(kTypesetMinus)) {
    sign = -1;
    text.remove_prefix(kTypesetMinus.size());
  } else if (text.starts_with('-') || text.starts_with('+')) {
    sign = text.front() == '-' ? -1 : 1;
    text.remove_prefix(1);
  }
  if (text.empty() || text.front() == '-') return std::nullopt;
  double value = 0;
  const char* const end = text.data() + text.size();
  const auto result = std::from_chars(text.data(), end, value);
  if (result.ec != std::errc() || result.ptr != end || !std::isfinite(value)) return std::nullopt;
  return sign * value;
}

}  // namespace feedermarket
