#pragma once

// Internal: not part of the public interface.

#include <optional>
#include <string>
#include <string_view>
#include <unordered_set>
#include <vector>
#include "support/csv_reader.hpp"
#include "support/series/series_rows.hpp"

namespace feedermarket {

/// Keeps the rows of the one node, market or channel that a key names, in any of its columns and in any letter case.
/// Without the key, the file must hold only one.
class RowSelection {
 public:
  /// `usual`, unless empty, is chosen where the section lacks the key.
  RowSelection(const Settings& section, std::string key, std::vector<std::string> columns,
               const std::string& usual = {});
  /// For a column that no key chooses from. If it holds several values, the error is at `key`, and gives the advice
  /// before their list.
  static RowSelection of_only_value(const Settings& section, std::string key, std::vector<std::string> columns,
                                    std::string advice);

  const std::vector<std::string>& columns() const { return columns_; }
  /// Whether the table's current row is kept.
  bool takes(const CsvReader& table);
  /// The same for a row whose name stands elsewhere than in its cells.
  bool takes(std::string_view name);
  /// After the last row. Throws InputError if none was kept, and adds the key to the missing ones if it is needed.
  void check(SeriesRows& series) const;

 private:
  Settings section_;
  std::string key_;
  std::vector<std::string> columns_;
  std::string advice_ = "choose one of";
  std::optional<std::string> wanted_;
  std::string kept_;               ///< in lower case
  std::vector<std::string> seen_;  ///< as first written, for errors
  std::unordered_set<std::string> seen_in_lower_case_;
  bool found_ = false;
};

}  // namespace feedermarket
