#pragma once

#include <filesystem>

#include "coordinator/results/columns/rows.hpp"
#include "coordinator/results/dataset.hpp"
#include "coordinator/results/ledger.hpp"
#include "coordinator/results/topology_tables.hpp"
#include "support/csv_writer.hpp"

namespace feedermarket {

/// A run's CSV files, written cycle by cycle. This says which rows they get, and columns/ what is in a row.
class Tables {
 public:
  Tables(const std::filesystem::path& folder, const Scenario& scenario);

  void write(const Cycle& cycle);
  void write(const Event& event);
  /// Closes the ledger and the data set.
  void finish(double end_s);
  void write_efforts(const std::vector<Effort>& efforts) const;

 private:
  void write_pcc(const Cycle& cycle);
  void write_voltages(const Cycle& cycle);
  void write_clearing(const Clearing& clearing);
  void write_secondary(const Cycle& cycle, AgentId smo);
  void write_wholesale(const Cycle& cycle);
  void write_messages(const Cycle& cycle);
  void write_measurements(const Cycle& cycle);
  void write_edge(const Cycle& cycle);
  void write_ledger(double end_s);
  void flush();

  const Scenario& scenario_;
  ColumnTable<PccRow> pcc_;
  ColumnTable<ClearingRow> clearings_;
  ColumnTable<DlmpRow> dlmp_;
  ColumnTable<ScheduleRow> schedules_;
  ColumnTable<ScoreRow> scores_;
  ColumnTable<ImbalanceRow> imbalances_;
  ColumnTable<LedgerRow> ledger_rows_;
  ColumnTable<EventRow> events_;
  ColumnTable<VoltageRow> voltages_;
  ColumnTable<ConvergenceRow> convergence_;
  ColumnTable<UnscheduledRow> unscheduled_;
  std::optional<ColumnTable<MessageRow>> messages_;
  std::optional<ColumnTable<WholesaleRow>> wholesale_;
  std::optional<ColumnTable<MeasurementRow>> measurements_;
  std::optional<ColumnTable<FrequencyRow>> frequency_;
  std::optional<ColumnTable<InverterRow>> inverters_;
  std::optional<Dataset> dataset_;
  std::optional<TopologyTables> topology_;  ///< from the first switching on
  std::filesystem::path folder_;
  Ledger ledger_;
  std::vector<MicroUsd> written_balances_;
  double ledger_written_s_ = 0;
  std::int64_t clearings_written_ = 0;
  std::int64_t cycles_written_ = 0;
};

}  // namespace feedermarket
