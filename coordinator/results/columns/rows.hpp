#pragma once

// Internal: not part of the public interface.

#include <string>
#include <string_view>

#include "coordinator/results/columns/column_table.hpp"
#include "coordinator/simulation/cycle.hpp"

namespace feedermarket {

// What one row of each of a run's tables is about. The files beside this one list their columns.

/// One look at the substation.
struct PccRow {
  static constexpr const char* kFile = "pcc.csv";
  static std::vector<Column<PccRow>> columns();

  const Cycle& cycle;
  double v_min_pu;
  double v_max_pu;
};

/// One bus, or one of its phases.
struct VoltageRow {
  static constexpr const char* kFile = "voltages.csv";
  static std::vector<Column<VoltageRow>> columns();

  double time_s;
  const Bus& bus;
  NodeVoltage node;
};

/// One phase of one sensor, at one look at the grid.
struct MeasurementRow {
  static constexpr const char* kFile = "measurements.csv";
  static std::vector<Column<MeasurementRow>> columns();

  const detection::Measurement& sent;
  const BusPhasor& truth;
};

/// One bus.
struct BusRow {
  static constexpr const char* kFile = "buses.csv";
  static std::vector<Column<BusRow>> columns();

  const Bus& bus;
  std::string_view parent;
  std::optional<Point> point;
};

/// One branch, from the time at which it took this state.
struct LineRow {
  static constexpr const char* kFile = "lines.csv";
  static std::vector<Column<LineRow>> columns();

  double time_s;
  std::string_view from;
  std::string_view to;
  bool is_closed;
};

/// One bus, from the time at which it got this source.
struct SupplyRow {
  static constexpr const char* kFile = "supply.csv";
  static std::vector<Column<SupplyRow>> columns();

  double time_s;
  std::string_view bus;
  std::string_view source;  ///< `substation`, `island` or `none`
  std::string_view island;  ///< the bus of its grid-forming source
};

/// The system's frequency at one moment.
struct FrequencyRow {
  static constexpr const char* kFile = "frequency.csv";
  static std::vector<Column<FrequencyRow>> columns();

  FrequencySample sample;
};

/// All inverters with functions of their own, at one look at the grid.
struct InverterRow {
  static constexpr const char* kFile = "inverters.csv";
  static std::vector<Column<InverterRow>> columns();

  double time_s;
  InverterTotals totals;
};

/// One primary clearing.
struct ClearingRow {
  static constexpr const char* kFile = "clearings.csv";
  static std::vector<Column<ClearingRow>> columns();

  const Clearing& clearing;
  std::int64_t number;
  double import_mw = 0;  ///< this and the loss, only if it was adopted
  double loss_mw = 0;
  std::string_view island;  ///< the bus of its grid-forming source
};

/// One bus, or one of its phases, in one clearing.
struct DlmpRow {
  static constexpr const char* kFile = "dlmp.csv";
  static std::vector<Column<DlmpRow>> columns();

  double time_s;
  std::int64_t clearing;
  const Bus& bus;
  bool assumed;
  primary::PhaseResult result;  ///< of a whole bus, it has the phase 0
  record::PhaseOutcome outcome;
};

/// One iteration of one clearing.
struct ConvergenceRow {
  static constexpr const char* kFile = "convergence.csv";
  static std::vector<Column<ConvergenceRow>> columns();

  std::int64_t clearing;
  record::Residuals residuals;
};

/// One clearing of the wholesale market.
struct WholesaleRow {
  static constexpr const char* kFile = "wholesale.csv";
  static std::vector<Column<WholesaleRow>> columns();

  double time_s;
  const record::WholesaleCleared& cleared;
  Price lmp;  ///< the last that was feasible
  std::string congested;
};

/// One SMA at one look at the grid.
struct ScheduleRow {
  static constexpr const char* kFile = "schedules.csv";
  static std::vector<Column<ScheduleRow>> columns();

  double time_s;
  std::string_view agent;
  std::optional<double> stored_mwh;
  const record::Injection& injection;
  const record::SmaOutcome* outcome;  ///< null while its SMO is down
  std::optional<double> temperature_c;
};

/// One SMA in one secondary interval.
struct ScoreRow {
  static constexpr const char* kFile = "scores.csv";
  static std::vector<Column<ScoreRow>> columns();

  double time_s;
  std::string_view agent;
  const record::SmaOutcome& outcome;
};

/// An SMO that could not meet its schedule or its budget.
struct ImbalanceRow {
  static constexpr const char* kFile = "imbalances.csv";
  static std::vector<Column<ImbalanceRow>> columns();

  double time_s;
  std::string_view agent;
  const record::Settled& settled;
};

/// An SMO's report of a change at its bus.
struct UnscheduledRow {
  static constexpr const char* kFile = "unscheduled.csv";
  static std::vector<Column<UnscheduledRow>> columns();

  double time_s;
  std::string_view agent;
  double unscheduled_mw;
};

/// One account at the end of a primary interval.
struct LedgerRow {
  static constexpr const char* kFile = "ledger.csv";
  static std::vector<Column<LedgerRow>> columns();

  double time_s;
  std::string agent;
  double amount_usd;
  double balance_usd;
};

/// One agent.
struct AgentRow {
  static constexpr const char* kFile = "agents.csv";
  static std::vector<Column<AgentRow>> columns();

  std::string_view agent;
  std::string_view role;
  std::string_view bus;
  std::string_view superior;
  const Member* member = nullptr;  ///< of an SMA
  std::string phases;
};

/// One agent over the whole run.
struct EffortRow {
  static constexpr const char* kFile = "agent_time.csv";
  static std::vector<Column<EffortRow>> columns();

  std::string_view agent;
  Effort effort;
};

/// One entry of the log.
struct EventRow {
  static constexpr const char* kFile = "events.csv";
  static std::vector<Column<EventRow>> columns();

  const Event& event;
};

/// One message of a traced run.
struct MessageRow {
  static constexpr const char* kFile = "messages.csv";
  static std::vector<Column<MessageRow>> columns();

  std::string_view from;
  std::string_view to;
  const record::Sent& sent;
};

/// One bus at one stamp of the data set's clock.
struct DatasetRow {
  static constexpr const char* kFile = "dataset.csv";
  static std::vector<Column<DatasetRow>> columns();

  double time_s = 0;
  std::string_view bus;
  double v_pu = 0;
  Range phase_v_pu{0, 0};
  Power inflow;
  Power injection;
  Price lmp;
  Price dlmp;
  Price settlement;
  std::uint64_t messages = 0;
  std::uint64_t transmissions = 0;
  std::string attack_kinds;  ///< empty if it is not attacked
};

// Which runs have the columns and the rows of single phases.
bool has_phases_in_grid(const Scenario& scenario);
bool has_phases_in_market(const Scenario& scenario);
/// One for each phase of the bus, or else one for all of it.
std::vector<DlmpRow> dlmp_rows(const Scenario& scenario, double time_s, std::int64_t clearing,
                               const record::BusOutcome& outcome);

}  // namespace feedermarket
