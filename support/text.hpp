#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace feedermarket {

/// Without white space, no-break spaces included, at either end.
std::string_view trim(std::string_view text);
/// ASCII letters only, whatever the locale.
std::string lower_case(std::string_view text);
/// A user's text for an error message: in quotes, on one line, and cut short when long.
std::string in_quotes(std::string_view text);
/// Whether a cell stands for no value: empty, or as `NaN`, `n/a` or `null`.
bool is_missing_value(std::string_view cell);
/// The whole text as a finite decimal number. Nothing for NaN, infinity, overflow or trailing characters.
std::optional<double> parse_number(std::string_view text);

}  // namespace feedermarket
