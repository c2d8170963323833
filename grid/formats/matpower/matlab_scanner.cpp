#include "grid/formats/matpower/matlab_scanner.hpp"

#include <algorithm>

#include "support/text.hpp"

namespace feedermarket::matlab {
namespace {

constexpr std::size_t kLongestName = 200;

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
bool is_letter(char letter) { return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z'); }

}  // namespace

bool Scanner::at_name() const { return is_letter(peek()); }
bool Scanner::at_number() const { return is_digit(peek()) || (peek() == '.' && is_digit(peek(1))); }

std::string_view Scanner::rest_of_line() const {
  const std::string_view rest = text_.substr(position_);
  return rest.substr(0, rest.find('\n'));
}

void Scanner::pass_line() {
  position_ += rest_of_line().size();
  accept("\n");
}

void Scanner::pass_comment() {
  // A block comment opens and closes only on lines of their own, and blocks nest.
  const std::size_t line_start = text_.rfind('\n', position_) + 1;
  if (trim(rest_of_line()) == "%{" && trim(text_.substr(line_start, position_ - line_start)).empty()) {
    const Scanner opening = *this;
    for (int depth = 1; depth > 0;) {
      pass_line();
      if (at_end()) opening.fail("this block comment is never closed by '%}'");
      const std::string_view content = trim(rest_of_line());
      if (content == "%{") ++depth;
      if (content == "%}") --depth;
    }
  }
  position_ += rest_of_line().size();
}

bool Scanner::skip_space() {
  const std::size_t start = position_;
  while (true) {
    if (at_any(" \t\r\f")) {
      ++position_;
    } else if (at_any("%#")) {
      pass_comment();
    } else if (accept("...")) {
      pass_line();
    } else if (!accept("\u00a0")) {
      return position_ > start;
    }
  }
}

void Scanner::skip_separators(std::string_view separators) {
  for (skip_space(); at_any(separators); skip_space()) accept(text_.substr(position_, 1));
}

bool Scanner::accept(std::string_view symbol) {
  if (peek() != symbol.front() || !text_.substr(position_).starts_with(symbol)) return false;
  position_ += symbol.size();
  if (symbol == "\n") ++line_;
  return true;
}

void Scanner::expect(std::string_view symbol) {
  skip_space();
  if (!accept(symbol)) fail_expecting(in_quotes(symbol));
}

std::string Scanner::name() {
  if (!at_name()) fail_expecting("a name");
  const std::size_t start = position_;
  while (at_name() || is_digit(peek()) || peek() == '_' || (peek() == '.' && is_letter(peek(1)))) ++position_;
  if (position_ - start > kLongestName) fail("this name is too long");
  return std::string(text_.substr(start, position_ - start));
}

double Scanner::number() {
  const std::size_t start = position_;
  const auto pass_digits = [&] {
    while (is_digit(peek())) ++position_;
  };
  pass_digits();
  // In `2./x` the dot belongs to the operator, and in `2...` to the continuation.
  if (peek() == '.' && std::string_view("*/^'.").find(peek(1)) == std::string_view::npos) ++position_;
  pass_digits();
  if (at_any("eEdD")) {
    ++position_;
    if (at_any("+-")) ++position_;
    pass_digits();
  }
  std::string digits = lower_case(text_.substr(start, position_ - start));
  std::replace(digits.begin(), digits.end(), 'd', 'e');
  const auto value = parse_number(digits);
  if (!value) fail(in_quotes(digits) + " is not a finite number");
  return *value;
}

std::string Scanner::quoted_text() {
  const char quote = text_[position_++];
  std::string content;
  while (true) {
    if (at_end() || peek() == '\n') fail("the quote is never closed");
    const char letter = text_[position_++];
    if (letter == quote) {
      if (peek() != quote) return content;
      ++position_;
    }
    content += letter;
  }
}

void Scanner::pass_statement() {
  int depth = 0;
  for (bool after_value = false; !at_end();) {
    if (skip_space()) after_value = false;
    if (at_end() || (depth == 0 && at_any(";,\n"))) return;
    if (peek() == '"' || (peek() == '\'' && !after_value)) {
      quoted_text();
      continue;
    }
    if (at_any("([{")) ++depth;
    if (at_any(")]}")) --depth;
    after_value = at_name() || at_any("0123456789_.)]}'");
    if (peek() == '\n') ++line_;
    ++position_;
  }
}

void Scanner::fail_expecting(const std::string& wanted) const {
  const std::string_view rest = trim(rest_of_line());
  const std::string found = at_end() ? "the end of the file" : rest.empty() ? "the end of the line" : in_quotes(rest);
  fail("cannot evaluate this statement: expected " + wanted + " but found " + found);
}

}  // namespace feedermarket::matlab
