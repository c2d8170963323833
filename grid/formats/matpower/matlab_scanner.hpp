#pragma once

#include <string>
#include <string_view>

#include "support/error.hpp"

namespace feedermarket::matlab {

/// A cursor in MATLAB source. Whether a space separates or a quote transposes depends on the grammar around it, so the
/// parser asks for what it expects rather than for tokens. A copy serves to look ahead.
class Scanner {
 public:
  /// Both arguments must outlive the scanner.
  Scanner(std::string_view text, const std::string& file) : text_(text), file_(&file) {}

  bool at_end() const { return position_ >= text_.size(); }
  char peek(std::size_t ahead = 0) const { return position_ + ahead < text_.size() ? text_[position_ + ahead] : '\0'; }
  bool at_any(std::string_view letters) const { return letters.find(peek()) != std::string_view::npos; }
  bool at_name() const;
  bool at_number() const;
  int line() const { return line_; }

  /// Passes spaces, comments and continuations, but no other line end. True if there were any.
  bool skip_space();
  /// Passes spaces and any of the separators.
  void skip_separators(std::string_view separators);
  /// Passes the symbol if the cursor is on it.
  bool accept(std::string_view symbol);
  /// Passes spaces and then the symbol, or fails.
  void expect(std::string_view symbol);
  /// With its fields, such as `mpc.bus`.
  std::string name();
  double number();
  std::string quoted_text();
  /// Passes the rest of a statement, whatever it means.
  void pass_statement();

  [[noreturn]] void fail(const std::string& cause) const { throw InputError({*file_, line_}, cause); }
  [[noreturn]] void fail_expecting(const std::string& wanted) const;

 private:
  std::string_view rest_of_line() const;
  void pass_line();
  void pass_comment();

  std::string_view text_;
  const std::string* file_;
  std::size_t position_ = 0;
  int line_ = 1;
};

}  // namespace feedermarket::matlab
