#include "coordinator/results/columns/rows.hpp"

namespace feedermarket {

std::vector<Column<FrequencyRow>> FrequencyRow::columns() {
  using Row = FrequencyRow;
  return {
      {"time_s", [](const Row& it) { return cell::seconds(it.sample.time_s); }},
      {"hz", [](const Row& it) { return cell::number(it.sample.hz, 7); }},
  };
}

std::vector<Column<InverterRow>> InverterRow::columns() {
  using Row = InverterRow;
  return {
      {"time_s", [](const Row& it) { return cell::seconds(it.time_s); }},
      {"p_kw", [](const Row& it) { return cell::kilo(it.totals.output.p_mw); }},
      {"q_kvar", [](const Row& it) { return cell::kilo(it.totals.output.q_mvar); }},
      {"v_min_pu", [](const Row& it) { return cell::per_unit(it.totals.v_pu.min); }},
      {"v_max_pu", [](const Row& it) { return cell::per_unit(it.totals.v_pu.max); }},
      {"tripped", [](const Row& it) { return cell::integer(it.totals.tripped); }},
  };
}

}  // namespace feedermarket
