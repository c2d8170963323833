#include "coordinator/results/columns/rows.hpp"

namespace feedermarket {

std::vector<Column<ScheduleRow>> ScheduleRow::columns() {
  using Row = ScheduleRow;
  return {
      {"time_s", [](const Row& it) { return cell::seconds(it.time_s); }},
      {"agent", [](const Row& it) { return cell::text(it.agent); }},
      {"stored_kwh", [](const Row& it) { return cell::kilo(it.stored_mwh); }},
      {"baseline_kw", [](const Row& it) { return cell::kilo(it.injection.baseline.p_mw); }},
      {"actual_kw", [](const Row& it) { return cell::kilo(it.injection.actual.p_mw); }},
      {"actual_kvar", [](const Row& it) { return cell::kilo(it.injection.actual.q_mvar); }},
      {"setpoint_kw",
       [](const Row& it) {
         return it.outcome != nullptr ? cell::kilo(it.outcome->award.setpoint.p_mw) : cell::blank();
       }},
      {"setpoint_kvar",
       [](const Row& it) {
         return it.outcome != nullptr ? cell::kilo(it.outcome->award.setpoint.q_mvar) : cell::blank();
       }},
      {"band_kw",
       [](const Row& it) { return it.outcome != nullptr ? cell::kilo(it.outcome->award.band.p_mw) : cell::blank(); }},
      {"band_kvar",
       [](const Row& it) { return it.outcome != nullptr ? cell::kilo(it.outcome->award.band.q_mvar) : cell::blank(); }},
      {"tariff_p_usd_per_mwh",
       [](const Row& it) {
         return it.outcome != nullptr ? cell::price(it.outcome->award.tariff.p_usd_per_mwh) : cell::blank();
       }},
      {"tariff_q_usd_per_mvarh",
       [](const Row& it) {
         return it.outcome != nullptr ? cell::price(it.outcome->award.tariff.q_usd_per_mvarh) : cell::blank();
       }},
      {"metered_kw",
       [](const Row& it) {
         return it.outcome != nullptr && it.outcome->metered ? cell::kilo(it.outcome->metered->p_mw) : cell::blank();
       }},
      {"temperature_c", [](const Row& it) { return cell::number(it.temperature_c, 4); },
       [](const Scenario& scenario) { return !scenario.edge.thermal_loads.empty(); }},
  };
}

std::vector<Column<ScoreRow>> ScoreRow::columns() {
  using Row = ScoreRow;
  return {
      {"time_s", [](const Row& it) { return cell::seconds(it.time_s); }},
      {"agent", [](const Row& it) { return cell::text(it.agent); }},
      {"score", [](const Row& it) { return cell::number(it.outcome.score, 4); }},
      {"absolute_score", [](const Row& it) { return cell::number(it.outcome.absolute_score, 4); }},
  };
}

std::vector<Column<ImbalanceRow>> ImbalanceRow::columns() {
  using Row = ImbalanceRow;
  return {
      {"time_s", [](const Row& it) { return cell::seconds(it.time_s); }},
      {"agent", [](const Row& it) { return cell::text(it.agent); }},
      {"imbalance_kw", [](const Row& it) { return cell::kilo(it.settled.imbalance.p_mw); }},
      {"imbalance_kvar", [](const Row& it) { return cell::kilo(it.settled.imbalance.q_mvar); }},
      {"within_budget", [](const Row& it) { return cell::integer(it.settled.within_budget); }},
  };
}

std::vector<Column<UnscheduledRow>> UnscheduledRow::columns() {
  using Row = UnscheduledRow;
  return {
      {"time_s", [](const Row& it) { return cell::seconds(it.time_s); }},
      {"agent", [](const Row& it) { return cell::text(it.agent); }},
      {"unscheduled_kw", [](const Row& it) { return cell::kilo(it.unscheduled_mw); }},
  };
}

std::vector<Column<LedgerRow>> LedgerRow::columns() {
  using Row = LedgerRow;
  return {
      {"time_s", [](const Row& it) { return cell::seconds(it.time_s); }},
      {"agent", [](const Row& it) { return cell::text(it.agent); }},
      {"amount_usd", [](const Row& it) { return cell::money(it.amount_usd); }},
      {"balance_usd", [](const Row& it) { return cell::money(it.balance_usd); }},
  };
}

}  // namespace feedermarket
