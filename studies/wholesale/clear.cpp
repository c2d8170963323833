#include "studies/wholesale/clear.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "studies/wholesale/case_file.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

using namespace wholesale;

constexpr int kDecimals = 6;
constexpr std::size_t kMostShiftFactors = 5'000'000;
constexpr std::size_t kMostNamedOutages = 10;
constexpr std::array kStatusNames{"optimal", "infeasible", "not-converged"};

report::Cell contingency_cell(const TransmissionGrid& grid, const Security& security, const FlowLimit& limit) {
  if (!limit.contingency) return {};
  return outage_name(grid, security.contingencies[*limit.contingency]);
}

/// Adds the table to the JSON and the files under `name`, with `keys` for its columns.
void publish(StudyOutput& output, const std::string& name, const std::vector<std::string>& keys, report::Table table) {
  Json list = Json::array();
  for (const auto& row : table.rows) {
    Json& item = list.emplace_back();
    for (std::size_t column = 0; column < keys.size(); ++column) {
      Json& value = item[keys[column]];
      if (const auto* text = std::get_if<std::string>(&row[column])) value = *text;
      if (const auto* number = std::get_if<double>(&row[column])) value = rounded(*number, kDecimals);
    }
  }
  output.json[name] = std::move(list);
  output.files.push_back({name + ".csv", keys, table.rows});
  if (!table.title.empty() && !table.rows.empty()) output.report.items.emplace_back(std::move(table));
}

void add_dispatch(StudyOutput& output, const Market& market, const Security& security, const Dispatch& dispatch) {
  const TransmissionGrid& grid = market.grid;
  output.json["objective"] = rounded(dispatch.objective_usd_per_h, kDecimals);
  output.report.notes.push_back(fmt::format("Optimal: {:.2f} $/h", dispatch.objective_usd_per_h));
  report::Table buses{"Buses", {"Bus", "LMP [$/MWh]", "Energy [$/MWh]", "Congestion [$/MWh]", "Load [MW]"}};
  for (BusIndex bus = 0; bus < grid.buses.size(); ++bus) {
    buses.rows.push_back({grid.buses[bus], dispatch.lmps_usd_per_mwh[bus], dispatch.energy_usd_per_mwh,
                          dispatch.congestion_usd_per_mwh(bus), market.loads_mw[bus]});
  }
  publish(output, "buses", {"bus", "lmp", "energy", "congestion", "load_mw"}, buses);
  report::Table generators{"Generators", {"Generator", "Bus", "Output [MW]"}};
  for (std::size_t index = 0; index < market.generators.size(); ++index) {
    const Generator& unit = market.generators[index];
    generators.rows.push_back({fmt::format("gen-{}", unit.row), grid.buses[unit.bus], dispatch.dispatch_mw[index]});
  }
  publish(output, "generators", {"generator", "bus", "p_mw"}, generators);
  report::Table binding{"Binding limits",
                        {"Branch", "After losing", "Flow [MW]", "Limit [MW]", "Shadow price [$/MWh]"}};
  for (const FlowLimit& limit : dispatch.binding) {
    binding.rows.push_back({branch_name(grid, limit.branch), contingency_cell(grid, security, limit), limit.flow_mw,
                            limit.limit_mw, std::abs(limit.shadow_usd_per_mwh)});
  }
  publish(output, "binding", {"branch", "contingency", "flow_mw", "limit_mw", "shadow_usd_per_mwh"}, binding);
  report::Table branches;
  for (std::uint32_t branch = 0; branch < grid.branches.size(); ++branch) {
    branches.rows.push_back({branch_name(grid, branch), dispatch.flows_mw[branch], {}});
    if (grid.branches[branch].rating_mw > 0) branches.rows.back().back() = grid.branches[branch].rating_mw;
  }
  publish(output, "branches", {"branch", "flow_mw", "limit_mw"}, branches);
}

void add_failure(StudyOutput& output, const TransmissionGrid& grid, const Security& security,
                 const Dispatch& dispatch) {
  const std::string reason = why_not_cleared(grid, security, dispatch);
  output.succeeded = false;
  output.json["reason"] = reason;
  output.report.warnings.push_back("Not cleared: " + reason);
  report::Table table{"Overloads in the dispatch with the least total overload",
                      {"Branch", "After losing", "Flow [MW]", "Limit [MW]", "Excess [MW]", "Unavoidable [MW]"}};
  table.note = "The unavoidable part remains in any dispatch, even with every other branch limit lifted.";
  for (const Overload& overload : dispatch.overloads) {
    const FlowLimit& limit = overload.limit;
    table.rows.push_back({branch_name(grid, limit.branch), contingency_cell(grid, security, limit), limit.flow_mw,
                          limit.limit_mw, overload.excess_mw, overload.unavoidable_mw});
  }
  publish(output, "overloads", {"branch", "contingency", "flow_mw", "limit_mw", "excess_mw", "unavoidable_mw"}, table);
}

void add_security(StudyOutput& output, const TransmissionGrid& grid, const Security& security,
                  const Dispatch& dispatch) {
  Json islanding = Json::array();
  for (const Outage& outage : security.islanding) {
    Json buses = Json::array();
    for (const BusIndex bus : cut_off_buses(grid, outage)) buses.push_back(grid.buses[bus]);
    islanding.push_back({{"contingency", outage_name(grid, outage)}, {"buses", buses}});
  }
  output.json["security"] = {{"contingencies", security.contingencies.size()},
                             {"rounds", dispatch.rounds},
                             {"limits_added", dispatch.limits_added},
                             {"islanding", islanding}};
  if (!security.islanding.empty()) output.report.warnings.push_back(islanding_warning(grid, security));
  if (dispatch.optimal() && !security.contingencies.empty()) {
    output.report.notes.push_back(fmt::format("Contingencies secured: {}", security.contingencies.size()));
  }
}

void add_shift_factors(StudyOutput& output, const TransmissionGrid& grid, const ShiftFactors& factors) {
  report::Table table{"Shift factors, by bus, against bus " + grid.buses[grid.reference], {"branch"}};
  table.columns.insert(table.columns.end(), grid.buses.begin(), grid.buses.end());
  Json& list = output.json["shift_factors"] = Json::array();
  for (std::uint32_t branch = 0; branch < grid.branches.size(); ++branch) {
    const std::string name = branch_name(grid, branch);
    Json values = Json::array();
    table.rows.push_back({name});
    for (const double factor : factors.of_branch(branch)) {
      values.push_back(rounded(factor, kDecimals));
      table.rows.back().emplace_back(factor);
    }
    list.push_back({{"branch", name}, {"factors", std::move(values)}});
  }
  output.files.push_back({"shift_factors.csv", table.columns, table.rows});
  output.report.items.emplace_back(std::move(table));
}

}  // namespace

StudyOutput clear_wholesale_case(const std::filesystem::path& file, const WholesaleClearOptions& options) {
  if (!(options.emergency_factor >= 0.1 && options.emergency_factor <= 100)) {
    throw InputError("--emergency-factor must be from 0.1 to 100");
  }
  Market market = read_wholesale_case(file);
  const TransmissionGrid& grid = market.grid;
  if (options.shift_factors && grid.buses.size() * grid.branches.size() > kMostShiftFactors) {
    throw InputError({file.string()}, fmt::format("has over {} shift factors, too many to print", kMostShiftFactors));
  }
  for (TransmissionBranch& branch : market.grid.branches) branch.emergency_mw *= options.emergency_factor;
  std::vector<Outage> listed;
  listed.reserve(options.contingencies.size());
  for (const LocatedText& name : options.contingencies) listed.push_back(find_outage(grid, name));
  const Security security = security_criterion(grid, options.n_minus_1, listed);
  const ShiftFactors factors(grid);
  const Dispatch dispatch = solve_dc_opf(market, factors, security.contingencies);

  StudyOutput output;
  output.report.title = "Wholesale clearing of " + file.filename().string();
  output.json["status"] = kStatusNames.at(static_cast<std::size_t>(dispatch.status));
  output.json["reference_bus"] = grid.buses[grid.reference];
  if (dispatch.optimal()) {
    add_dispatch(output, market, security, dispatch);
  } else {
    add_failure(output, grid, security, dispatch);
  }
  add_security(output, grid, security, dispatch);
  if (options.shift_factors) add_shift_factors(output, grid, factors);
  return output;
}

Outage find_outage(const TransmissionGrid& grid, const LocatedText& name) {
  Outage outage;
  for (std::size_t start = 0; start <= name.text.size();) {
    const std::size_t end = std::min(name.text.find('+', start), name.text.size());
    const std::uint32_t branch = find_branch(grid, {name.text.substr(start, end - start), name.where});
    if (std::find(outage.begin(), outage.end(), branch) != outage.end()) {
      throw InputError(name.where, in_quotes(name.text) + " names one branch twice; a parallel one is FROM-TO#2");
    }
    outage.push_back(branch);
    start = end + 1;
  }
  return outage;
}

std::string outage_name(const TransmissionGrid& grid, const Outage& outage) {
  std::string name;
  for (const std::uint32_t branch : outage) name += (name.empty() ? "" : "+") + branch_name(grid, branch);
  return name;
}

std::string why_not_cleared(const TransmissionGrid& grid, const Security& security, const Dispatch& dispatch) {
  if (dispatch.status != DispatchStatus::kInfeasible) return "the solver did not converge";
  if (dispatch.imbalance_mw > 0) return fmt::format("the load exceeds all capacity by {:g} MW", dispatch.imbalance_mw);
  if (dispatch.imbalance_mw < 0) {
    return fmt::format("the generators' minimum outputs exceed the load by {:g} MW", -dispatch.imbalance_mw);
  }
  const Overload& worst =
      *std::max_element(dispatch.overloads.begin(), dispatch.overloads.end(),
                        [](const Overload& a, const Overload& b) { return a.unavoidable_mw < b.unavoidable_mw; });
  const auto describe = [&](const FlowLimit& limit) {
    const std::string after =
        limit.contingency ? " after losing " + outage_name(grid, security.contingencies[*limit.contingency]) : "";
    return fmt::format("{:g} MW on {}{}", limit.limit_mw, branch_name(grid, limit.branch), after);
  };
  if (worst.unavoidable_mw > 0) {
    return fmt::format("every dispatch exceeds the limit of {} by at least {:.4g} MW", describe(worst.limit),
                       worst.unavoidable_mw);
  }
  if (dispatch.conflict.empty()) {
    const Overload& largest = dispatch.overloads[0];
    return fmt::format("the dispatch with the least overload exceeds the limit of {} by {:.4g} MW",
                       describe(largest.limit), largest.excess_mw);
  }
  std::string text =
      fmt::format("every dispatch exceeds these limits by at least {:.4g} MW in all", dispatch.conflict_mw);
  for (const FlowLimit& limit : dispatch.conflict)
    text += (&limit == dispatch.conflict.data() ? ": " : "; ") + describe(limit);
  return text;
}

std::string islanding_warning(const TransmissionGrid& grid, const Security& security) {
  std::string text = fmt::format("Not secured, since they split the grid ({}):", security.islanding.size());
  for (std::size_t index = 0; index < std::min(security.islanding.size(), kMostNamedOutages); ++index) {
    text += (index == 0 ? " " : ", ") + outage_name(grid, security.islanding[index]);
  }
  return security.islanding.size() > kMostNamedOutages ? text + " and more" : text;
}

}  // namespace feedermarket
