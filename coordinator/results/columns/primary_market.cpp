#include "coordinator/results/columns/rows.hpp"

namespace feedermarket {

std::vector<Column<ClearingRow>> ClearingRow::columns() {
  using Row = ClearingRow;
  return {
      {"time_s", [](const Row& it) { return cell::seconds(it.clearing.time_s); }},
      {"clearing", [](const Row& it) { return cell::integer(it.number); }},
      {"trigger", [](const Row& it) { return cell::text(it.clearing.trigger); }},
      {"status", [](const Row& it) { return cell::text(name(it.clearing.whole.status)); }},
      {"iterations", [](const Row& it) { return cell::integer(it.clearing.whole.iterations); }},
      {"messages", [](const Row& it) { return cell::integer(it.clearing.messages); }},
      {"latency_s", [](const Row& it) { return cell::latency(it.clearing.latency_s); }},
      {"import_kw", [](const Row& it) { return it.clearing.adopted() ? cell::kilo(it.import_mw) : cell::blank(); }},
      {"loss_kw", [](const Row& it) { return it.clearing.adopted() ? cell::kilo(it.loss_mw) : cell::blank(); }},
      {"relaxation_gap_kw",
       [](const Row& it) { return it.clearing.adopted() ? cell::kilo(it.clearing.gap.import_mw) : cell::blank(); }},
      {"relaxation_gap_pu",
       [](const Row& it) { return it.clearing.adopted() ? cell::number(it.clearing.gap.v_pu, 8) : cell::blank(); }},
      {"relaxation_exact",
       [](const Row& it) {
         return it.clearing.adopted() ? cell::integer(it.clearing.whole.relaxation_exact) : cell::blank();
       }},
      {"loss_weight_usd_per_mwh", [](const Row& it) { return cell::price(it.clearing.whole.terms.loss_weight); }},
      {"loss_weight_raised", [](const Row& it) { return cell::integer(it.clearing.whole.loss_weight_raised); }},
      {"price_usd_per_mwh", [](const Row& it) { return cell::price(it.clearing.whole.terms.lmp.p_usd_per_mwh); }},
      {"smos", [](const Row& it) { return cell::integer(it.clearing.members.size()); }},
      {"attempts", [](const Row& it) { return cell::integer(it.clearing.attempts); }},
      {"roll_call_s", [](const Row& it) { return cell::latency(it.clearing.roll_call_s); }},
      {"detail", [](const Row& it) { return cell::text(it.clearing.detail); }},
      {"adopted", [](const Row& it) { return cell::integer(it.clearing.adopters.size()); }},
      {"island", [](const Row& it) { return cell::text(it.island); },
       [](const Scenario& scenario) { return !scenario.grid_formers.empty(); }},
  };
}

std::vector<Column<DlmpRow>> DlmpRow::columns() {
  using Row = DlmpRow;
  return {
      {"time_s", [](const Row& it) { return cell::seconds(it.time_s); }},
      {"clearing", [](const Row& it) { return cell::integer(it.clearing); }},
      {"bus", [](const Row& it) { return cell::text(it.bus.name); }},
      {"dlmp_p_usd_per_mwh", [](const Row& it) { return cell::price(it.result.dlmp.p_usd_per_mwh); }},
      {"dlmp_q_usd_per_mvarh", [](const Row& it) { return cell::price(it.result.dlmp.q_usd_per_mvarh); }},
      {"settlement_p_usd_per_mwh", [](const Row& it) { return cell::price(it.outcome.settlement.p_usd_per_mwh); }},
      {"settlement_q_usd_per_mvarh", [](const Row& it) { return cell::price(it.outcome.settlement.q_usd_per_mvarh); }},
      {"p_kw", [](const Row& it) { return cell::kilo(it.result.injection.p_mw); }},
      {"q_kvar", [](const Row& it) { return cell::kilo(it.result.injection.q_mvar); }},
      {"bid_min_kw", [](const Row& it) { return cell::kilo(it.outcome.bid_min_mw); }},
      {"bid_base_kw", [](const Row& it) { return cell::kilo(it.outcome.bid_base_mw); }},
      {"bid_max_kw", [](const Row& it) { return cell::kilo(it.outcome.bid_max_mw); }},
      {"v_pu", [](const Row& it) { return cell::per_unit(it.result.v_pu); }},
      {"assumed", [](const Row& it) { return cell::integer(it.assumed); }},
      {"phase", [](const Row& it) { return cell::integer(it.result.phase); }, has_phases_in_market},
  };
}

std::vector<Column<ConvergenceRow>> ConvergenceRow::columns() {
  using Row = ConvergenceRow;
  return {
      {"clearing", [](const Row& it) { return cell::integer(it.clearing); }},
      {"iteration", [](const Row& it) { return cell::integer(it.residuals.iteration); }},
      {"mismatch_kw", [](const Row& it) { return cell::number(it.residuals.mismatch_mw * kKiloPerMega, 6); }},
      {"price_gap_usd_per_mwh", [](const Row& it) { return cell::number(it.residuals.price_gap_usd_per_mwh, 6); }},
  };
}

std::vector<Column<WholesaleRow>> WholesaleRow::columns() {
  using Row = WholesaleRow;
  return {
      {"time_s", [](const Row& it) { return cell::seconds(it.time_s); }},
      {"status", [](const Row& it) { return cell::text(it.cleared.lmp ? "optimal" : "infeasible"); }},
      {"feeder_demand_mw", [](const Row& it) { return cell::number(it.cleared.demand_mw, 6); }},
      {"lmp_usd_per_mwh", [](const Row& it) { return cell::price(it.lmp.p_usd_per_mwh); }},
      {"congested", [](const Row& it) { return cell::text(it.congested); }},
  };
}

}  // namespace feedermarket
