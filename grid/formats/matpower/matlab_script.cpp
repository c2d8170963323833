#include "grid/formats/matpower/matlab_script.hpp"

#include <algorithm>
#include "grid/formats/matpower/matlab_expression.hpp"
#include "support/text.hpp"

namespace feedermarket::matlab {
namespace {

constexpr std::size_t kMostVariables = 10'000, kMostOpenIfs = 50;
constexpr std::string_view kSeparators = ";,\n";

class Script {
 public:
  Script(std::string_view text, const std::string& file, const std::map<std::string, Constants>& functions)
      : scanner_(text, file), functions_(functions) {}

  Workspace run() {
    try {
      for (scanner_.skip_separators(kSeparators); !scanner_.at_end(); scanner_.skip_separators(kSeparators)) {
        const bool is_condition = branch();
        if (!is_condition) statement();
        if (ended_ && !open_ifs_.empty()) return std::move(workspace_);
        started_ = true;
        scanner_.skip_space();
        if (!is_condition && !scanner_.at_end() && !scanner_.at_any(kSeparators))
          scanner_.fail_expecting("the end of the statement");
      }
      if (!open_ifs_.empty()) open_ifs_.back().fail("this 'if' has no 'end'");
    } catch (const Refusal& refusal) {
      scanner_.fail(std::string("cannot evaluate this statement: ") + refusal.what());
    }
    return std::move(workspace_);
  }

 private:
  /// Takes the cursor through `if`, `elseif`, `else` or the `end` of those; false at any other statement.
  bool branch() {
    Scanner ahead = scanner_;
    std::string word = !ended_ && ahead.at_name() ? ahead.name() : "";
    const bool ends_branch = word == "elseif" || word == "else" || word == "end" || word == "endif";
    if (word != "if" && (open_ifs_.empty() || !ends_branch)) return false;
    if (word == "if" && open_ifs_.size() == kMostOpenIfs) throw Refusal("'if' is nested too deeply");
    if (word == "if") open_ifs_.push_back(scanner_);
    scanner_ = ahead;
    // After a branch that ran, the others are passed over.
    for (const bool seeks = word == "if"; word != "end" && word != "endif"; word = pass_branch()) {
      if (seeks && (word == "else" || is_true(expressions_.expression()))) return true;
    }
    open_ifs_.pop_back();
    return true;
  }

  /// Passes statements that do not run, and which may be outside the subset. Returns the word that ends them.
  std::string pass_branch() {
    int depth = 0;
    for (scanner_.skip_separators(kSeparators); !scanner_.at_end(); scanner_.skip_separators(kSeparators)) {
      std::string word = scanner_.at_name() ? scanner_.name() : "";
      const auto is_any = [&](std::initializer_list<std::string_view> words) {
        return std::find(words.begin(), words.end(), word) != words.end();
      };
      if (depth == 0 && is_any({"elseif", "else", "end", "endif"})) return word;
      if (is_any({"if", "for", "while", "switch", "try"})) ++depth;
      if (is_any({"end", "endif", "endfor", "endwhile", "endswitch"})) --depth;
      if (word != "else" && !scanner_.accept("'")) scanner_.pass_statement();
    }
    open_ifs_.back().fail("this 'if' has no 'end'");
  }

  void statement() {
    if (ended_) scanner_.fail_expecting("nothing after the end of the function");
    if (scanner_.accept("[")) return assign_constants();
    const Scanner start = scanner_;
    const std::string name = scanner_.name();
    scanner_.skip_space();
    if (name == "function" && !started_) {
      header();
    } else if (name == "end" || name == "endfunction" || name == "return") {
      ended_ = true;
    } else if (name == "define_constants") {
      define_constants();
    } else if (scanner_.accept("=")) {
      assign_whole(name);
    } else if (workspace_.variables.contains(name) && scanner_.accept("(")) {
      assign_part(name);
    } else {
      start.fail_expecting("an assignment");
    }
  }

  /// After the opening bracket of `[A, B, ~]`.
  std::vector<std::string> name_list() {
    std::vector<std::string> names;
    for (scanner_.skip_separators(","); !scanner_.accept("]"); scanner_.skip_separators(",")) {
      if (names.size() == kMostVariables) throw Refusal("too many names");
      names.push_back(scanner_.accept("~") ? "~" : scanner_.name());
    }
    return names;
  }

  /// After the names on the left: `= name` or `= name()`.
  std::string function_name() {
    scanner_.expect("=");
    scanner_.skip_space();
    std::string name = scanner_.name();
    scanner_.skip_space();
    if (scanner_.accept("(")) scanner_.expect(")");
    return name;
  }

  void header() {
    workspace_.outputs = scanner_.accept("[") ? name_list() : std::vector{scanner_.name()};
    function_name();
  }

  void set(const std::string& name, Variable variable) {
    auto& variables = workspace_.variables;
    // A new value replaces a structure with all its fields; '/' follows '.' in ASCII.
    variables.erase(variables.lower_bound(name + "."), variables.lower_bound(name + "/"));
    variables[name] = std::move(variable);
    expressions_.charge(name.size());
    if (variables.size() > kMostVariables) throw Refusal("too many variables");
  }

  void set_constant(const std::string& name, double value) {
    set(name, {Matrix::scalar(value, scanner_.line()), true, scanner_.line()});
  }

  void define_constants() {
    for (const auto& function : functions_) {
      for (const auto& [name, value] : function.second) set_constant(name, value);
    }
  }

  void assign_constants() {
    const std::vector<std::string> names = name_list();
    const std::string function = function_name();
    const auto found = functions_.find(function);
    if (found == functions_.end()) throw Refusal(in_quotes(function) + " is not a supported function");
    if (names.size() > found->second.size()) throw Refusal(in_quotes(function) + " does not return so many values");
    for (std::size_t i = 0; i < names.size(); ++i) set_constant(names[i], found->second[i].second);
  }

  void assign_whole(const std::string& name) {
    Variable variable{.numeric = false, .line = scanner_.line()};
    scanner_.skip_space();
    if (scanner_.at_any("'\"")) {
      scanner_.quoted_text();
    } else if (scanner_.accept("{")) {
      expressions_.pass_cell_array();
    } else {
      variable.matrix = expressions_.expression();
      variable.numeric = true;
    }
    set(name, std::move(variable));
  }

  void assign_part(const std::string& name) {
    Variable& variable = workspace_.variables.at(name);
    if (!variable.numeric) throw Refusal(in_quotes(name) + " is not a matrix");
    const auto [rows, columns] = expressions_.subscripts(variable.matrix);
    scanner_.expect("=");
    assign(variable.matrix, rows, columns, expressions_.expression());
    expressions_.charge(rows.cells.size() * columns.cells.size());
  }

  Scanner scanner_;
  const std::map<std::string, Constants>& functions_;
  Workspace workspace_;
  Expressions expressions_{scanner_, workspace_};
  std::vector<Scanner> open_ifs_;  ///< where each begins
  bool started_ = false;
  bool ended_ = false;
};

}  // namespace

Workspace evaluate(std::string_view text, const std::string& file, const std::map<std::string, Constants>& functions) {
  return Script(text, file, functions).run();
}

}  // namespace feedermarket::matlab
