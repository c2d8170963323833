#include "support/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <utility>

namespace feedermarket {

namespace {

bool is_visible(char letter) { return letter > ' ' && letter <= '~'; }
bool is_trimmed(std::string_view text) { return text.empty() || (is_visible(text.front()) && is_visible(text.back())); }

[[gnu::noinline]] std::string_view without_spaces(std::string_view text) {
  // After the ASCII ones: no-break, narrow no-break and zero-width space, and a stray byte-order mark.
  static constexpr std::array<std::string_view, 9> kSpaces{" ",      "\t",     "\n",     "\r",    "\f",
                                                           "\u00a0", "\u202f", "\u200b", "\ufeff"};
  while (!is_trimmed(text)) {
    const std::size_t before = text.size();
    for (const std::string_view space : kSpaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
    if (text.size() == before) break;
  }
  return text;
}

/// For up to 15 digits and a point, as most cells are. The digits and the power of ten are then exact, so their
/// quotient is rounded correctly. NaN for any other text. Without this, `feedermarket report` takes 9% more
/// instructions.
double plain_decimal(std::string_view text) {
  if (text.empty() || text.size() > 15) return NAN;
  std::int64_t digits = 0, scale = 1, step = 1;
  for (const char letter : text) {
    if (letter >= '0' && letter <= '9') {
      digits = 10 * digits + (letter - '0');
      scale *= step;
    } else if (letter != '.' || std::exchange(step, 10) != 1 || text.size() == 1) {
      return NAN;
    }
  }
  return static_cast<double>(digits) / static_cast<double>(scale);
}

}  // namespace

std::string_view trim(std::string_view text) { return is_trimmed(text) ? text : without_spaces(text); }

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
  const bool negative = text.starts_with('-');
  if (const double size = plain_decimal(text.substr(negative ? 1 : 0)); !std::isnan(size))
    return negative ? -size : size;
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
