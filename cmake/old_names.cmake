# What earlier releases called a header or a library, and what it is called now. Rows are never removed. The project's
# own code uses today's names.
set(moved_headers
  "agents/engine.hpp agents/runtime/engine.hpp"
  "agents/host.hpp agents/runtime/host.hpp"
  "agents/in_process.hpp agents/runtime/in_process.hpp"
  "agents/local_market.hpp agents/smo/local_market.hpp"
  "agents/negotiation.hpp agents/smo/negotiation.hpp"
  "agents/network/plan.hpp agents/network_plan.hpp"
  "agents/plausibility.hpp agents/smo/plausibility.hpp"
  "agents/pmo.hpp agents/pmo/pmo.hpp"
  "agents/roll_call.hpp agents/smo/roll_call.hpp"
  "agents/sma.hpp agents/sma/sma.hpp"
  "agents/smo.hpp agents/smo/smo.hpp"
  "agents/wire/agent_process.hpp agents/runtime/agent_process.hpp"
  "agents/wire/endpoint.hpp agents/runtime/endpoint.hpp"
  "agents/wmo.hpp agents/wmo/wmo.hpp"
  "coordinator/clearing_case.hpp coordinator/scenario/clearing_case.hpp"
  "coordinator/cli/commands.hpp cli/commands/commands.hpp"
  "coordinator/cli/surveil_commands.hpp cli/commands/surveil_commands.hpp"
  "coordinator/cli/sweep_command.hpp cli/commands/sweep_command.hpp"
  "coordinator/cli/wholesale_commands.hpp cli/commands/wholesale_commands.hpp"
  "coordinator/conductor.hpp coordinator/simulation/conductor.hpp"
  "coordinator/equipment.hpp coordinator/simulation/equipment.hpp"
  "coordinator/interrupt.hpp support/interrupt.hpp"
  "coordinator/market_feeder.hpp coordinator/scenario/market_feeder.hpp"
  "coordinator/physical_grid.hpp coordinator/simulation/physical_grid.hpp"
  "coordinator/primary_session.hpp coordinator/simulation/primary_session.hpp"
  "coordinator/record/impact.hpp coordinator/results/impact.hpp"
  "coordinator/record/json.hpp support/json.hpp"
  "coordinator/record/ledger.hpp coordinator/results/ledger.hpp"
  "coordinator/record/run_folder.hpp coordinator/results/run_folder.hpp"
  "coordinator/record/summary.hpp coordinator/results/summary.hpp"
  "coordinator/record/tables.hpp coordinator/results/tables.hpp"
  "coordinator/report/page.hpp report/page.hpp"
  "coordinator/report/report.hpp report/report.hpp"
  "coordinator/report/result_files.hpp report/result_files.hpp"
  "coordinator/report/run_parts.hpp report/run_parts.hpp"
  "coordinator/report/run_report.hpp report/run_report.hpp"
  "coordinator/report/study_report.hpp report/study_report.hpp"
  "coordinator/report/sweep_report.hpp report/sweep_report.hpp"
  "coordinator/report/thinner.hpp report/thinner.hpp"
  "coordinator/series/alignment.hpp support/series/alignment.hpp"
  "coordinator/series/price_file.hpp coordinator/scenario/price_file.hpp"
  "coordinator/series/profile.hpp coordinator/scenario/profile.hpp"
  "coordinator/series/series_rows.hpp support/series/series_rows.hpp"
  "coordinator/series/stamp.hpp support/series/stamp.hpp"
  "coordinator/series/time_series.hpp support/series/time_series.hpp"
  "coordinator/series/wall_clock.hpp support/series/wall_clock.hpp"
  "coordinator/simulation.hpp coordinator/simulation/simulation.hpp"
  "coordinator/solvers.hpp coordinator/simulation/solvers.hpp"
  "coordinator/stopwatch.hpp support/stopwatch.hpp"
  "coordinator/surveillance/hour_table.hpp studies/surveillance/hour_table.hpp"
  "coordinator/surveillance/model_file.hpp studies/surveillance/model_file.hpp"
  "coordinator/surveillance/surveil.hpp studies/surveillance/surveil.hpp"
  "coordinator/surveillance/trade_file.hpp studies/surveillance/trade_file.hpp"
  "coordinator/wholesale/adequacy.hpp studies/wholesale/adequacy.hpp"
  "coordinator/wholesale/adequacy_input.hpp studies/wholesale/adequacy_input.hpp"
  "coordinator/wholesale/case_file.hpp studies/wholesale/case_file.hpp"
  "coordinator/wholesale/clear.hpp studies/wholesale/clear.hpp"
  "coordinator/wholesale/misreport.hpp studies/wholesale/misreport.hpp"
  "coordinator/wholesale/misreport_input.hpp studies/wholesale/misreport_input.hpp"
  "coordinator/wholesale/settle.hpp studies/wholesale/settle.hpp"
  "coordinator/wholesale/settle_plan.hpp studies/wholesale/settle_plan.hpp"
  "coordinator/wholesale/study.hpp studies/wholesale/study.hpp"
  "grid/feeder.hpp grid/balanced/feeder.hpp"
  "grid/feeder_file.hpp grid/files/feeder_file.hpp"
  "grid/matlab_expression.hpp grid/matpower/matlab_expression.hpp"
  "grid/matlab_matrix.hpp grid/matpower/matlab_matrix.hpp"
  "grid/matlab_scanner.hpp grid/matpower/matlab_scanner.hpp"
  "grid/matlab_script.hpp grid/matpower/matlab_script.hpp"
  "grid/matpower_case.hpp grid/matpower/matpower_case.hpp"
  "grid/matpower_feeder.hpp grid/matpower/matpower_feeder.hpp"
  "grid/power_flow.hpp grid/balanced/power_flow.hpp"
  "grid/radial.hpp grid/balanced/radial.hpp"
  "grid/shift_factors.hpp grid/transmission/shift_factors.hpp"
  "grid/transmission.hpp grid/transmission/transmission.hpp"
  "market/wholesale/adequacy/ex_post.hpp market/wholesale/ex_post.hpp"
  "support/settings.hpp support/yaml/settings.hpp"
  "support/yaml_tree.hpp support/yaml/yaml_tree.hpp"
)
set(renamed_libraries
  "fm_central fm_market"
  "fm_report_page fm_report"
  "fm_stamp fm_support"
  "fm_surveil fm_studies"
  "fm_surveillance fm_market"
  "fm_wholesale fm_market"
)

set(forwarders "${PROJECT_BINARY_DIR}/old-names")
foreach(row IN LISTS moved_headers)
  separate_arguments(row)
  list(GET row 0 old)
  list(GET row 1 new)
  file(CONFIGURE OUTPUT "${forwarders}/${old}" CONTENT "#pragma once\n#include \"@new@\"\n" @ONLY)
endforeach()
target_include_directories(fm_support INTERFACE "${forwarders}")

foreach(row IN LISTS renamed_libraries)
  separate_arguments(row)
  list(GET row 0 old)
  list(GET row 1 new)
  # With a source, an interface library is also a target to build.
  add_library(${old} INTERFACE "${CMAKE_CURRENT_LIST_FILE}")
  target_link_libraries(${old} INTERFACE ${new})
  add_dependencies(${old} ${new})
endforeach()
