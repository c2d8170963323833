#pragma once

#include <filesystem>

#include "coordinator/results/ledger.hpp"
#include "support/csv_writer.hpp"

namespace feedermarket {

/// A run's CSV files, written cycle by cycle.
class Tables {
 public:
  Tables(const std::filesystem::path& folder, const Scenario& scenario);

  void write(const Cycle& cycle);
  void write(const Event& event);
  /// Closes the ledger.
  void finish(double end_s);
  void write_efforts(const std::vector<Effort>& efforts) const;

 private:
  void write_pcc(const Cycle& cycle);
  void write_voltages(const Cycle& cycle);
  void write_clearing(const Clearing& clearing);
  void write_secondary(const Cycle& cycle, AgentId smo);
  void write_wholesale(const Cycle& cycle);
  void write_message(const TracedMessage& message);
  void write_ledger(double end_s);
  void flush();

  const Scenario& scenario_;
  CsvWriter pcc_, clearings_, dlmp_, schedules_, scores_, imbalances_, ledger_rows_, events_, voltages_, convergence_,
      unscheduled_;
  std::optional<CsvWriter> messages_, wholesale_;
  std::filesystem::path folder_;
  Ledger ledger_;
  std::vector<MicroUsd> written_balances_;
  double ledger_written_s_ = 0;
  std::int64_t clearings_written_ = 0;
};

}  // namespace feedermarket
