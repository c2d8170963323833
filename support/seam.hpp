#pragma once

#include <cstddef>
#include <initializer_list>
#include <string_view>
#include <vector>

namespace feedermarket {

/// The implementations of one interface, under the names that scenarios know them by. `Choice` is an enumeration that
/// holds a row's position. The wire carries that position, so new rows go at the end.
template <class Choice, class Function>
class Seam {
 public:
  struct Row {
    std::string_view name;
    Function* function;
  };

  Seam(std::initializer_list<Row> rows) {
    for (const Row& row : rows) {
      names_.push_back(row.name);
      functions_.push_back(row.function);
    }
  }

  const std::vector<std::string_view>& names() const { return names_; }
  std::string_view name(Choice choice) const { return names_.at(static_cast<std::size_t>(choice)); }
  Function& operator[](Choice choice) const { return *functions_.at(static_cast<std::size_t>(choice)); }

 private:
  std::vector<std::string_view> names_;
  std::vector<Function*> functions_;
};

}  // namespace feedermarket

/// A row that also declares its function, in the table's namespace, so that an implementation needs no header.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define FEEDERMARKET_ROW(name, Type, function) \
  {                                            \
    name, [] {                                 \
      extern Type function;                    \
      return &function;                        \
    }()                                        \
  }
// NOLINTEND(bugprone-macro-parentheses)
