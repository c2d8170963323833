#pragma once

// Internal: not part of the public interface.

#include <filesystem>
#include <vector>

#include "coordinator/results/columns/rows.hpp"

namespace feedermarket {

/// `lines.csv` and `supply.csv`, which have a row for each change.
class TopologyTables {
 public:
  /// Writes the ties as they stand at the start. The scenario has its switching data, and outlives it.
  TopologyTables(const std::filesystem::path& folder, const Scenario& scenario);

  void write(double time_s, const GridNetwork& network);
  void flush();

 private:
  void write_line(double time_s, const GridNetwork& network, BranchId branch);

  ColumnTable<LineRow> lines_;
  ColumnTable<SupplyRow> supply_;
  // As they were last written.
  GridNetwork network_;
  std::vector<std::string> sources_;  ///< by bus
};

}  // namespace feedermarket
