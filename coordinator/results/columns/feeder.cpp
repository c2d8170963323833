#include "coordinator/results/columns/rows.hpp"

namespace feedermarket {

std::vector<Column<PccRow>> PccRow::columns() {
  using Row = PccRow;
  return {
      {"time_s", [](const Row& it) { return cell::seconds(it.cycle.time_s); }},
      {"import_kw", [](const Row& it) { return cell::kilo(it.cycle.metered_mw); }},
      {"scheduled_import_kw", [](const Row& it) { return cell::kilo(it.cycle.watched.scheduled_mw); }},
      {"true_import_kw", [](const Row& it) { return cell::kilo(it.cycle.grid.import.p_mw); }},
      {"import_kvar", [](const Row& it) { return cell::kilo(it.cycle.grid.import.q_mvar); }},
      {"load_kw", [](const Row& it) { return cell::kilo(it.cycle.grid.load_mw); }},
      {"generation_kw", [](const Row& it) { return cell::kilo(it.cycle.grid.generation_mw); }},
      {"loss_kw", [](const Row& it) { return cell::kilo(it.cycle.grid.loss_mw); }},
      {"price_usd_per_mwh", [](const Row& it) { return cell::price(it.cycle.lmp.p_usd_per_mwh); }},
      {"cost_usd_per_h", [](const Row& it) { return cell::price(it.cycle.grid.cost_usd_per_h); }},
      {"alarm", [](const Row& it) { return cell::integer(it.cycle.watched.alarm); }},
      {"delta", [](const Row& it) { return cell::number(it.cycle.watched.coefficients.delta, 6); }},
      {"adder_usd_per_mwh", [](const Row& it) { return cell::price(it.cycle.watched.coefficients.adder_usd_per_mwh); }},
      {"v_min_pu", [](const Row& it) { return cell::per_unit(it.v_min_pu); }},
      {"v_max_pu", [](const Row& it) { return cell::per_unit(it.v_max_pu); }},
      {"voltage_violations", [](const Row& it) { return cell::integer(it.cycle.grid.voltage_violations); }},
      {"thermal_violations", [](const Row& it) { return cell::integer(it.cycle.grid.thermal_violations); }},
      {"paid_usd_per_mwh", [](const Row& it) { return cell::price(it.cycle.paid_usd_per_mwh); }},
      {"rebate_usd_per_h", [](const Row& it) { return cell::price(it.cycle.rebate_usd_per_h); }},
      {"unbalance_percent", [](const Row& it) { return cell::number(100 * it.cycle.grid.unbalance, 4); },
       has_phases_in_grid},
      {"phase_1_import_kw", [](const Row& it) { return cell::kilo(it.cycle.grid.phase_import_mw[0]); },
       has_phases_in_grid},
      {"phase_2_import_kw", [](const Row& it) { return cell::kilo(it.cycle.grid.phase_import_mw[1]); },
       has_phases_in_grid},
      {"phase_3_import_kw", [](const Row& it) { return cell::kilo(it.cycle.grid.phase_import_mw[2]); },
       has_phases_in_grid},
      {"detector_score", [](const Row& it) { return cell::number(it.cycle.watched.score, 4); }},
      {"unserved_kw", [](const Row& it) { return cell::kilo(it.cycle.grid.supply.unserved_mw); }},
      {"islands", [](const Row& it) { return cell::integer(it.cycle.grid.formed.size()); }},
  };
}

std::vector<Column<VoltageRow>> VoltageRow::columns() {
  using Row = VoltageRow;
  return {
      {"time_s", [](const Row& it) { return cell::seconds(it.time_s); }},
      {"bus", [](const Row& it) { return cell::text(it.bus.name); }},
      {"v_pu", [](const Row& it) { return cell::per_unit(it.node.v_pu); }},
      {"phase", [](const Row& it) { return cell::integer(it.node.phase); }, has_phases_in_grid},
  };
}

std::vector<Column<MeasurementRow>> MeasurementRow::columns() {
  using Row = MeasurementRow;
  return {
      {"time_s", [](const Row& it) { return cell::seconds(it.sent.time_s); }},
      {"bus", [](const Row& it) { return cell::text(it.sent.bus); }},
      {"phase", [](const Row& it) { return cell::integer(it.sent.phase); }, has_phases_in_grid},
      {"v_pu", [](const Row& it) { return cell::per_unit(it.sent.v_pu); }},
      {"angle_deg", [](const Row& it) { return cell::number(it.sent.angle_deg, 6); }},
      {"p_kw", [](const Row& it) { return cell::kilo(it.sent.inflow.p_mw); }},
      {"q_kvar", [](const Row& it) { return cell::kilo(it.sent.inflow.q_mvar); }},
      {"true_v_pu", [](const Row& it) { return cell::per_unit(it.truth.v_pu); }},
      {"true_angle_deg", [](const Row& it) { return cell::number(it.truth.angle_deg, 6); }},
      {"true_p_kw", [](const Row& it) { return cell::kilo(it.truth.inflow.p_mw); }},
      {"true_q_kvar", [](const Row& it) { return cell::kilo(it.truth.inflow.q_mvar); }},
  };
}

std::vector<Column<BusRow>> BusRow::columns() {
  using Row = BusRow;
  return {
      {"bus", [](const Row& it) { return cell::text(it.bus.name); }},
      {"parent", [](const Row& it) { return cell::text(it.parent); }},
      {"x", [](const Row& it) { return it.point ? cell::number(it.point->x, 6) : cell::blank(); }},
      {"y", [](const Row& it) { return it.point ? cell::number(it.point->y, 6) : cell::blank(); }},
      {"v_min_pu", [](const Row& it) { return cell::per_unit(it.bus.v_min_pu); }},
      {"v_max_pu", [](const Row& it) { return cell::per_unit(it.bus.v_max_pu); }},
      {"limit_kva",
       [](const Row& it) { return it.bus.line.limit_mva > 0 ? cell::kilo(it.bus.line.limit_mva) : cell::blank(); }},
  };
}

std::vector<Column<LineRow>> LineRow::columns() {
  using Row = LineRow;
  return {
      {"time_s", [](const Row& it) { return cell::seconds(it.time_s); }},
      {"from", [](const Row& it) { return cell::text(it.from); }},
      {"to", [](const Row& it) { return cell::text(it.to); }},
      {"closed", [](const Row& it) { return cell::integer(it.is_closed); }},
  };
}

std::vector<Column<SupplyRow>> SupplyRow::columns() {
  using Row = SupplyRow;
  return {
      {"time_s", [](const Row& it) { return cell::seconds(it.time_s); }},
      {"bus", [](const Row& it) { return cell::text(it.bus); }},
      {"source", [](const Row& it) { return cell::text(it.source); }},
      {"island", [](const Row& it) { return cell::text(it.island); }},
  };
}

}  // namespace feedermarket
