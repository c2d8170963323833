#include "studies/wholesale/clear.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include <numeric>
#include "market/wholesale/islands.hpp"
#include "studies/wholesale/case_file.hpp"
#include "support/progress.hpp"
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

struct ClearedIsland {
  Island island;
  Security security;
  ShiftFactors factors;
  Dispatch dispatch;

  const TransmissionGrid& grid() const { return island.market.grid; }
  const std::string& reference() const { return grid().buses[grid().reference]; }
  bool has_prices() const { return !island.generators.empty(); }
};
using ClearedIslands = std::vector<ClearedIsland>;

/// An island with no generator has no prices, and clears only if it has no load.
ClearedIsland clear_island(Island island, bool n_minus_1, const std::vector<Outage>& listed,
                           const AngleLimits& angle_limits) {
  std::vector<Outage> own;
  for (const Outage& outage : listed) {
    own.emplace_back();
    for (const std::uint32_t branch : outage) {
      const auto found = std::lower_bound(island.branches.begin(), island.branches.end(), branch);
      if (found != island.branches.end() && *found == branch)
        own.back().push_back(static_cast<std::uint32_t>(found - island.branches.begin()));
    }
  }
  report_progress("listing the contingencies");
  Security security = security_criterion(island.market.grid, n_minus_1, own);
  const ShiftFactors factors(island.market.grid);
  Market market = island.market;
  if (market.generators.empty()) market.generators.emplace_back();
  return {std::move(island), security, factors,
          solve_dc_opf(market, factors, security.contingencies, {}, angle_limits)};
}

/// With `tells_kinds`, each binding limit says whether it is a rating or an angle limit.
void add_dispatch(StudyOutput& output, const Market& market, const ClearedIslands& islands, bool tells_kinds) {
  const TransmissionGrid& grid = market.grid;
  const std::vector<std::string> names = branch_names(grid);
  report::Table buses{"Buses", {"Bus", "LMP [$/MWh]", "Energy [$/MWh]", "Congestion [$/MWh]", "Load [MW]"}};
  report::Table generators{"Generators", {"Generator", "Bus", "Output [MW]"}};
  report::Table binding{"Binding limits",
                        {"Branch", "After losing", "Flow [MW]", "Limit [MW]", "Shadow price [$/MWh]"}};
  std::vector<std::string> binding_keys{"branch", "contingency", "flow_mw", "limit_mw", "shadow_usd_per_mwh"};
  if (tells_kinds) {
    binding.columns.emplace_back("Kind");
    binding_keys.emplace_back("kind");
  }
  report::Table branches;
  buses.rows.resize(grid.buses.size());
  generators.rows.resize(market.generators.size());
  branches.rows.resize(grid.branches.size());
  double objective_usd_per_h = 0;
  for (const ClearedIsland& cleared : islands) {
    const auto& [island, security, factors, dispatch] = cleared;
    objective_usd_per_h += dispatch.objective_usd_per_h;
    const auto price = [&](double usd_per_mwh) {
      return cleared.has_prices() ? report::Cell(usd_per_mwh) : report::Cell();
    };
    for (BusIndex bus = 0; bus < island.buses.size(); ++bus) {
      buses.rows[island.buses[bus]] = {cleared.grid().buses[bus], price(dispatch.lmps_usd_per_mwh[bus]),
                                       price(dispatch.energy_usd_per_mwh), price(dispatch.congestion_usd_per_mwh(bus)),
                                       island.market.loads_mw[bus]};
    }
    for (std::size_t index = 0; index < island.generators.size(); ++index) {
      const Generator& unit = market.generators[island.generators[index]];
      generators.rows[island.generators[index]] = {fmt::format("gen-{}", unit.row), grid.buses[unit.bus],
                                                   dispatch.dispatch_mw[index]};
    }
    for (const FlowLimit& limit : dispatch.binding) {
      binding.rows.push_back({names[island.branches[limit.branch]], contingency_cell(cleared.grid(), security, limit),
                              limit.flow_mw, limit.limit_mw, std::abs(limit.shadow_usd_per_mwh)});
      if (tells_kinds) binding.rows.back().emplace_back(std::string(limit.is_angle_limit ? "angle" : "rating"));
    }
    for (std::size_t index = 0; index < island.branches.size(); ++index) {
      const double rating_mw = cleared.grid().branches[index].rating_mw;
      branches.rows[island.branches[index]] = {names[island.branches[index]], dispatch.flows_mw[index],
                                               rating_mw > 0 ? report::Cell(rating_mw) : report::Cell()};
    }
  }
  output.json["objective"] = rounded(objective_usd_per_h, kDecimals);
  output.report.notes.push_back(fmt::format("Optimal: {:.2f} $/h", objective_usd_per_h));
  publish(output, "buses", {"bus", "lmp", "energy", "congestion", "load_mw"}, buses);
  publish(output, "generators", {"generator", "bus", "p_mw"}, generators);
  publish(output, "binding", binding_keys, binding);
  publish(output, "branches", {"branch", "flow_mw", "limit_mw"}, branches);
}

void add_failure(StudyOutput& output, const ClearedIslands& islands) {
  std::string reason;
  report::Table table{"Overloads in the dispatch with the least total overload",
                      {"Branch", "After losing", "Flow [MW]", "Limit [MW]", "Excess [MW]", "Unavoidable [MW]"}};
  table.note = "The unavoidable part remains in any dispatch, even with every other branch limit lifted.";
  for (const ClearedIsland& cleared : islands) {
    if (cleared.dispatch.optimal()) continue;
    reason += fmt::format("{}{}{}", reason.empty() ? "" : "; ",
                          islands.size() > 1 ? "in the island of bus " + cleared.reference() + ", " : "",
                          why_not_cleared(cleared.grid(), cleared.security, cleared.dispatch));
    for (const auto& [limit, excess_mw, unavoidable_mw] : cleared.dispatch.overloads) {
      table.rows.push_back({branch_name(cleared.grid(), limit.branch),
                            contingency_cell(cleared.grid(), cleared.security, limit), limit.flow_mw, limit.limit_mw,
                            excess_mw, unavoidable_mw});
    }
  }
  output.succeeded = false;
  output.json["reason"] = reason;
  output.report.warnings.push_back("Not cleared: " + reason);
  publish(output, "overloads", {"branch", "contingency", "flow_mw", "limit_mw", "excess_mw", "unavoidable_mw"}, table);
}

void add_security(StudyOutput& output, const ClearedIslands& islands) {
  Json islanding = Json::array();
  std::size_t contingencies = 0, limits_added = 0;
  int rounds = 0;
  for (const ClearedIsland& cleared : islands) {
    const TransmissionGrid& grid = cleared.grid();
    for (const Outage& outage : cleared.security.islanding) {
      Json buses = Json::array();
      for (const BusIndex bus : cut_off_buses(grid, outage)) buses.push_back(grid.buses[bus]);
      islanding.push_back({{"contingency", outage_name(grid, outage)}, {"buses", buses}});
    }
    if (!cleared.security.islanding.empty())
      output.report.warnings.push_back(islanding_warning(grid, cleared.security));
    contingencies += cleared.security.contingencies.size();
    limits_added += cleared.dispatch.limits_added;
    rounds = std::max(rounds, cleared.dispatch.rounds);
  }
  output.json["security"] = {
      {"contingencies", contingencies}, {"rounds", rounds}, {"limits_added", limits_added}, {"islanding", islanding}};
  if (output.succeeded && contingencies > 0)
    output.report.notes.push_back(fmt::format("Contingencies secured: {}", contingencies));
}

void add_islands(StudyOutput& output, const ClearedIslands& islands) {
  report::Table table{"Islands", {"Reference bus", "Buses", "Load [MW]", "Cost [$/h]", "Status"}};
  for (const ClearedIsland& cleared : islands) {
    const std::vector<double>& loads_mw = cleared.island.market.loads_mw;
    table.rows.push_back(
        {cleared.reference(), static_cast<double>(loads_mw.size()),
         std::accumulate(loads_mw.begin(), loads_mw.end(), 0.0),
         cleared.dispatch.optimal() ? report::Cell(cleared.dispatch.objective_usd_per_h) : report::Cell(),
         kStatusNames.at(static_cast<std::size_t>(cleared.dispatch.status))});
  }
  publish(output, "islands", {"reference_bus", "buses", "load_mw", "objective", "status"}, table);
  output.report.warnings.push_back(
      fmt::format("The grid is in {} islands. Each clears by itself, with its own price of energy; one with no "
                  "generator has no prices.",
                  islands.size()));
}

void add_shift_factors(StudyOutput& output, const TransmissionGrid& grid, const ClearedIslands& islands) {
  report::Table table{"Shift factors, by bus, against " +
                          (islands.size() > 1 ? "each island's reference bus" : "bus " + grid.buses[grid.reference]),
                      {"branch"}};
  table.columns.insert(table.columns.end(), grid.buses.begin(), grid.buses.end());
  for (const std::string& name : branch_names(grid)) table.rows.emplace_back(table.columns.size(), 0.0).front() = name;
  for (const ClearedIsland& cleared : islands) {
    for (std::uint32_t branch = 0; branch < cleared.island.branches.size(); ++branch) {
      const std::vector<double> factors = cleared.factors.of_branch(branch);
      for (std::size_t bus = 0; bus < factors.size(); ++bus)
        table.rows[cleared.island.branches[branch]][1 + cleared.island.buses[bus]] = factors[bus];
    }
  }
  Json& list = output.json["shift_factors"] = Json::array();
  for (const std::vector<report::Cell>& row : table.rows) {
    Json values = Json::array();
    for (std::size_t k = 1; k < row.size(); ++k) values.push_back(rounded(std::get<double>(row[k]), kDecimals));
    list.push_back({{"branch", std::get<std::string>(row.front())}, {"factors", std::move(values)}});
  }
  output.files.push_back({"shift_factors.csv", table.columns, table.rows});
  output.report.items.emplace_back(std::move(table));
}

}  // namespace

StudyOutput clear_wholesale_case(const std::filesystem::path& file, const WholesaleClearOptions& options) {
  if (!(options.emergency_factor >= 0.1 && options.emergency_factor <= 100)) {
    throw InputError("--emergency-factor must be from 0.1 to 100");
  }
  AngleLimits stated;
  auto [market, references, notes] = read_case_with_islands(file, stated);
  const TransmissionGrid& grid = market.grid;
  AngleCheck angle_check(file, std::move(stated), "--angle-limits");
  const AngleLimits enforced = options.angle_limits ? angle_check.enforce(grid) : AngleLimits{};
  if (options.shift_factors && grid.buses.size() * grid.branches.size() > kMostShiftFactors) {
    throw InputError({file.string()}, fmt::format("has over {} shift factors, too many to print", kMostShiftFactors));
  }
  for (TransmissionBranch& branch : market.grid.branches) branch.emergency_mw *= options.emergency_factor;
  std::vector<Outage> listed;
  listed.reserve(options.contingencies.size());
  for (const LocatedText& name : options.contingencies) listed.push_back(find_outage(grid, name));
  ClearedIslands islands;
  DispatchStatus status = DispatchStatus::kOptimal;
  for (Island& island : split_into_islands(market, references)) {
    const ClearedIsland& cleared =
        islands.emplace_back(clear_island(std::move(island), options.n_minus_1, listed, enforced));
    const Dispatch& dispatch = cleared.dispatch;
    angle_check.take(cleared.grid(), dispatch.flows_mw);
    if (status != DispatchStatus::kInfeasible && !dispatch.optimal()) status = dispatch.status;
  }

  StudyOutput output;
  output.report.title = "Wholesale clearing of " + file.filename().string();
  output.report.warnings = notes;
  angle_check.add_note(output.report.warnings);
  output.json["status"] = kStatusNames.at(static_cast<std::size_t>(status));
  output.json["reference_bus"] = grid.buses[grid.reference];
  if (status == DispatchStatus::kOptimal) {
    add_dispatch(output, market, islands, options.angle_limits);
  } else {
    add_failure(output, islands);
  }
  add_security(output, islands);
  if (islands.size() > 1) add_islands(output, islands);
  if (options.shift_factors) add_shift_factors(output, grid, islands);
  output.json["warnings"] = output.report.warnings;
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
  for (const std::uint32_t branch : outage) {
    if (!name.empty()) name += '+';
    name += branch_name(grid, branch);
  }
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
    return fmt::format("{:g} MW on {}{}{}", limit.limit_mw, branch_name(grid, limit.branch), after,
                       limit.is_angle_limit ? " (its angle limit)" : "");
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
