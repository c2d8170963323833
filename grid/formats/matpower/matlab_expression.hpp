#pragma once

#include <optional>
#include <utility>

#include "grid/formats/matpower/matlab_scanner.hpp"
#include "grid/formats/matpower/matlab_script.hpp"

namespace feedermarket::matlab {

/// Evaluates numeric expressions as it parses them, by recursive descent with MATLAB's precedence. Nesting and the
/// total of numbers computed are bounded, and with them time and memory.
class Expressions {
 public:
  Expressions(Scanner& scanner, const Workspace& workspace) : scanner_(scanner), workspace_(workspace) {}

  Matrix expression() { return logic("||"); }
  /// The rows and columns of `(i, j)`, with the cursor after the opening parenthesis.
  std::pair<Matrix, Matrix> subscripts(const Matrix& indexed);
  /// Checks a cell array and passes it, with the cursor after the opening brace.
  void pass_cell_array();
  /// Counts towards the bound on work.
  void charge(std::size_t cells);

 private:
  /// A chain of `||` or of `&&`.
  Matrix logic(std::string_view symbol);
  Matrix comparison();
  // Directly inside brackets a space can end an element: `[1 -2]` has two, `[1 - 2]` one.
  Matrix range(bool in_brackets);
  Matrix sum(bool in_brackets);
  Matrix product(bool in_brackets);
  Matrix signed_power(bool in_brackets);
  Matrix power(bool in_brackets);
  Matrix primary(bool in_brackets);
  Matrix named(bool in_brackets);
  Matrix call(const std::string& function);
  Matrix literal();
  Matrix subscript(std::size_t count);

  std::string_view accept_operator(std::initializer_list<std::string_view> symbols, bool in_brackets);
  double accept_signs();
  void end_element();
  void descend();
  Matrix charged(Matrix matrix);

  Scanner& scanner_;
  const Workspace& workspace_;
  std::optional<std::size_t> end_;  ///< the value of `end` in the subscript being read
  std::size_t work_ = 0;
  int depth_ = 0;
};

}  // namespace feedermarket::matlab
