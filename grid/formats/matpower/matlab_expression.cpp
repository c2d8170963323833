#include "grid/formats/matpower/matlab_expression.hpp"

#include <cmath>
#include <limits>
#include <numbers>

#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket::matlab {
namespace {

constexpr int kDeepestNesting = 50;
constexpr std::size_t kMostWork = 40'000'000;

using Function = double (*)(double);

Function elementwise_function(const std::string& name) {
  static const std::map<std::string, Function> kFunctions{
      {"abs", std::fabs}, {"acos", std::acos},   {"asin", std::asin}, {"atan", std::atan},   {"ceil", std::ceil},
      {"cos", std::cos},  {"exp", std::exp},     {"log", std::log},   {"floor", std::floor}, {"log10", std::log10},
      {"sin", std::sin},  {"round", std::round}, {"tan", std::tan},   {"sqrt", std::sqrt}};
  const auto found = kFunctions.find(name);
  return found == kFunctions.end() ? nullptr : found->second;
}

std::optional<double> constant(const std::string& name) {
  if (name == "true" || name == "false") return name == "true" ? 1 : 0;
  if (name == "pi") return std::numbers::pi;
  if (name == "Inf" || name == "inf") return std::numeric_limits<double>::infinity();
  if (name == "NaN" || name == "nan") return std::numeric_limits<double>::quiet_NaN();
  return std::nullopt;
}

double scalar_of(const Matrix& matrix) {
  if (!matrix.is_scalar()) throw Refusal("a single number is needed here, not a matrix");
  return matrix.cells.front();
}

Matrix scaled(double factor, Matrix matrix) {
  for (double& cell : matrix.cells) cell *= factor;
  return matrix;
}

}  // namespace

void Expressions::charge(std::size_t cells) {
  work_ += cells;
  if (work_ > kMostWork) throw Refusal("the file computes more than " + std::to_string(kMostWork) + " numbers");
}

Matrix Expressions::charged(Matrix matrix) {
  charge(std::max(matrix.cells.size(), matrix.rows));
  return matrix;
}

void Expressions::descend() {
  if (++depth_ > kDeepestNesting) throw Refusal("brackets are nested too deeply");
}

std::string_view Expressions::accept_operator(std::initializer_list<std::string_view> symbols, bool in_brackets) {
  Scanner ahead = scanner_;
  const bool space_before = ahead.skip_space();
  for (const std::string_view symbol : symbols) {
    if (!ahead.accept(symbol)) continue;
    const bool space_after = ahead.skip_space();
    const bool may_start_element = symbol == "+" || symbol == "-";
    if (in_brackets && space_before && (symbol == "(" || (may_start_element && !space_after))) break;
    scanner_ = ahead;
    return symbol;
  }
  return {};
}

double Expressions::accept_signs() {
  double sign = 1;
  for (scanner_.skip_space(); scanner_.at_any("+-"); scanner_.skip_space()) {
    if (!scanner_.accept("+") && scanner_.accept("-")) sign = -sign;
  }
  return sign;
}

Matrix Expressions::logic(std::string_view symbol) {
  const bool is_or = symbol == "||";
  const auto operand = [&] { return is_or ? logic("&&") : comparison(); };
  Matrix value = operand();
  while (!accept_operator({symbol}, false).empty()) {
    const bool left = scalar_of(value) != 0, right = scalar_of(operand()) != 0;
    value = Matrix::scalar((is_or ? left || right : left && right) ? 1 : 0, scanner_.line());
  }
  return value;
}

Matrix Expressions::comparison() {
  Matrix value = range(false);
  while (true) {
    const std::string_view operation = accept_operator({"==", "~=", "<=", ">=", "<", ">"}, false);
    if (operation.empty()) return value;
    value = charged(compare(value, operation, range(false)));
  }
}

Matrix Expressions::range(bool in_brackets) {
  descend();
  Matrix value = sum(in_brackets);
  if (!accept_operator({":"}, in_brackets).empty()) {
    double step = 1;
    double last = scalar_of(sum(in_brackets));
    if (!accept_operator({":"}, in_brackets).empty()) step = std::exchange(last, scalar_of(sum(in_brackets)));
    value = charged(sequence(scalar_of(value), step, last, scanner_.line()));
  }
  --depth_;
  return value;
}

Matrix Expressions::sum(bool in_brackets) {
  Matrix value = product(in_brackets);
  while (true) {
    const std::string_view operation = accept_operator({"+", "-"}, in_brackets);
    if (operation.empty()) return value;
    value = charged(combine(value, operation, product(in_brackets)));
  }
}

Matrix Expressions::product(bool in_brackets) {
  Matrix value = signed_power(in_brackets);
  while (true) {
    const std::string_view operation = accept_operator({"*", "/", ".*", "./"}, in_brackets);
    if (operation.empty()) return value;
    const Matrix right = signed_power(in_brackets);
    if (operation == "*" && !value.is_scalar() && !right.is_scalar()) charge(value.cells.size() * right.columns);
    value = charged(combine(value, operation, right));
  }
}

Matrix Expressions::signed_power(bool in_brackets) {
  const double sign = accept_signs();
  if (!scanner_.accept("~")) return scaled(sign, power(in_brackets));
  scanner_.skip_space();
  return scaled(sign, compare(power(in_brackets), "==", Matrix::scalar(0, scanner_.line())));
}

Matrix Expressions::power(bool in_brackets) {
  Matrix value = charged(primary(in_brackets));
  while (true) {
    if (scanner_.accept("'") || scanner_.accept(".'")) {
      value = charged(transposed(value, scanner_.line()));
      continue;
    }
    const std::string_view operation = accept_operator({"^", ".^"}, in_brackets);
    if (operation.empty()) return value;
    const double sign = accept_signs();
    value = charged(combine(value, operation, scaled(sign, primary(in_brackets))));
  }
}

Matrix Expressions::primary(bool in_brackets) {
  if (scanner_.at_number()) return Matrix::scalar(scanner_.number(), scanner_.line());
  if (scanner_.at_name()) return named(in_brackets);
  if (scanner_.accept("[")) return literal();
  if (!scanner_.accept("(")) scanner_.fail_expecting("a number");
  Matrix value = expression();
  scanner_.expect(")");
  return value;
}

Matrix Expressions::named(bool in_brackets) {
  const std::string name = scanner_.name();
  const bool has_arguments = !accept_operator({"("}, in_brackets).empty();
  if (const auto found = workspace_.variables.find(name); found != workspace_.variables.end()) {
    if (!found->second.numeric) throw Refusal(in_quotes(name) + " is not a number");
    const Matrix& matrix = found->second.matrix;
    if (!has_arguments) return matrix.is_scalar() ? Matrix::scalar(matrix.cells.front(), scanner_.line()) : matrix;
    const auto [rows, columns] = subscripts(matrix);
    return select(matrix, rows, columns);
  }
  if (has_arguments) return call(name);
  if (name == "end" && end_) return Matrix::scalar(static_cast<double>(*end_), scanner_.line());
  if (const auto value = constant(name)) return Matrix::scalar(*value, scanner_.line());
  std::vector<std::string> names;
  for (const auto& variable : workspace_.variables) names.push_back(variable.first);
  throw Refusal(in_quotes(name) + " is not defined" + (near_miss(name, names) ? suggestion(name, names) : ""));
}

Matrix Expressions::call(const std::string& function) {
  const Function elementwise = elementwise_function(function);
  if (elementwise == nullptr && function != "zeros" && function != "ones" && function != "size") {
    throw Refusal(in_quotes(function) + " is neither a variable nor a supported function");
  }
  Matrix first = range(false);
  if (elementwise != nullptr) {
    scanner_.expect(")");
    for (double& cell : first.cells) {
      const double argument = std::exchange(cell, elementwise(cell));
      if (std::isnan(cell) && !std::isnan(argument)) throw Refusal(in_quotes(function) + " has no real value here");
    }
    return first;
  }
  scanner_.expect(",");
  const double second = scalar_of(range(false));
  scanner_.expect(")");
  if (function != "size") return filled(scalar_of(first), second, function == "ones" ? 1 : 0, scanner_.line());
  if (second != 1 && second != 2) throw Refusal("the dimension must be 1 or 2");
  return Matrix::scalar(static_cast<double>(second == 1 ? first.rows : first.columns), scanner_.line());
}

void Expressions::end_element() {
  if (!scanner_.skip_space() && !scanner_.at_any(",;\n]}") && !scanner_.at_end()) {
    scanner_.fail_expecting("a space or a comma after the number");
  }
  scanner_.accept(",");
}

Matrix Expressions::literal() {
  const Scanner opening = scanner_;
  Matrix whole;
  Matrix row;
  while (true) {
    scanner_.skip_space();
    if (scanner_.at_end()) opening.fail("this '[' is never closed");
    if (!scanner_.at_any(";\n]")) {
      append_columns(row, range(true));
      if (row.rows > 1) charge(row.cells.size());
      end_element();
      continue;
    }
    append_rows(whole, std::exchange(row, {}));
    if (scanner_.accept("]")) return whole;
    scanner_.skip_separators(";\n");
  }
}

void Expressions::pass_cell_array() {
  const Scanner opening = scanner_;
  descend();
  for (scanner_.skip_separators(";\n"); !scanner_.accept("}"); scanner_.skip_separators(";\n")) {
    if (scanner_.at_end()) opening.fail("this '{' is never closed");
    if (scanner_.at_any("'\"")) {
      scanner_.quoted_text();
    } else if (scanner_.accept("{")) {
      pass_cell_array();
    } else {
      range(true);
    }
    end_element();
  }
  --depth_;
}

Matrix Expressions::subscript(std::size_t count) {
  scanner_.skip_space();
  if (scanner_.accept(":")) return charged(sequence(1, 1, static_cast<double>(count), scanner_.line()));
  const auto outer_end = std::exchange(end_, count);
  Matrix indices = range(false);
  end_ = outer_end;
  return indices;
}

std::pair<Matrix, Matrix> Expressions::subscripts(const Matrix& indexed) {
  Matrix rows = subscript(indexed.rows);
  scanner_.skip_space();
  if (!scanner_.accept(",")) scanner_.fail_expecting("two subscripts, row and column,");
  Matrix columns = subscript(indexed.columns);
  scanner_.expect(")");
  return {std::move(rows), std::move(columns)};
}

}  // namespace feedermarket::matlab
