#include "coordinator/scenario/clearing_case.hpp"

#include <fmt/format.h>

#include <cmath>

#include "coordinator/scenario/market_feeder.hpp"
#include "grid/power_flow/models/three_phase.hpp"
#include "support/csv_reader.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

constexpr Range kPriceUsdPerMwh{-1e6, 1e6};
constexpr Range kLossWeightUsdPerMwh{0, 1e6};
constexpr double kLargestPowerKw = 1e9;
constexpr double kLargestCoefficient = 1e15;

/// The columns of one quantity. A generator has no base.
struct FlexColumns {
  const char* min;
  const char* max;
  const char* coefficient;
  const char* base = nullptr;
};

constexpr FlexColumns kGeneratorP{"pg_min_kw", "pg_max_kw", "alpha_p"};
constexpr FlexColumns kGeneratorQ{"qg_min_kvar", "qg_max_kvar", "alpha_q"};
constexpr FlexColumns kLoadP{"pl_min_kw", "pl_max_kw", "beta_p", "pl_base_kw"};
constexpr FlexColumns kLoadQ{"ql_min_kvar", "ql_max_kvar", "beta_q", "ql_base_kvar"};

std::vector<CsvColumn> bid_columns(bool by_phase) {
  std::vector<CsvColumn> columns{{"bus"}};
  if (by_phase) columns.push_back({"phase"});
  for (const FlexColumns& flex : {kGeneratorP, kGeneratorQ, kLoadP, kLoadQ}) {
    for (const char* name : {flex.min, flex.max, flex.coefficient, flex.base}) {
      if (name != nullptr) columns.push_back({name});
    }
  }
  return columns;
}

double power_mw(const CsvReader& row, const char* column) {
  const double value_kw = row.number(column);
  if (std::abs(value_kw) > kLargestPowerKw)
    row.fail(column, fmt::format("must be within {:g} of zero", kLargestPowerKw));
  return value_kw / kKiloPerMega;
}

primary::Flex read_flex(const CsvReader& row, const FlexColumns& columns) {
  const primary::Flex flex{.min = power_mw(row, columns.min),
                           .max = power_mw(row, columns.max),
                           .base = columns.base == nullptr ? 0 : power_mw(row, columns.base),
                           .quadratic = row.number(columns.coefficient)};
  if (flex.min > flex.max) {
    row.fail(columns.min, fmt::format("the minimum {} is above the maximum {}; swap it with {}", row.text(columns.min),
                                      row.text(columns.max), columns.max));
  }
  if (flex.quadratic < 0 || flex.quadratic > kLargestCoefficient) {
    row.fail(columns.coefficient, fmt::format("a cost coefficient must be from 0 to {:g}", kLargestCoefficient));
  }
  return flex;
}

primary::Flex as_injection(primary::Flex load) {
  return {.min = -load.max, .max = -load.min, .base = -load.base, .quadratic = load.quadratic};
}

bool is_zero(const primary::Flex& flex) { return flex.min == 0 && flex.max == 0 && flex.base == 0; }

std::vector<primary::Block> read_blocks(const CsvReader& row) {
  std::vector<primary::Block> blocks{{read_flex(row, kGeneratorP), read_flex(row, kGeneratorQ)},
                                     {as_injection(read_flex(row, kLoadP)), as_injection(read_flex(row, kLoadQ))}};
  std::erase_if(blocks, [](const primary::Block& block) { return is_zero(block.p) && is_zero(block.q); });
  return blocks;
}

/// A row is a device from its phase to the ground, and takes the place of all the file's loads at its bus.
void read_phase_row(const CsvReader& row, BusIndex bus, phases::Tree& tree, primary::Bid& bid) {
  phases::TreeBus& tree_bus = tree.buses()[bus];
  const double phase = row.number("phase");
  const auto node = std::find_if(tree_bus.nodes.begin(), tree_bus.nodes.end(),
                                 [&](phases::Node it) { return phase != 0 && tree.phase(it) == phase; });
  if (node == tree_bus.nodes.end()) row.fail("phase", "this bus has only the phases " + tree.phases(bus).text());
  const std::size_t known = tree_bus.connection_points().size();
  const std::uint32_t connection_point = tree.connection_point(bus, tree.local_legs(bus, {{*node, 0}}));
  if (connection_point < known) row.fail("phase", "this phase of the bus already bids; keep one row for each");
  std::erase_if(tree_bus.non_market_devices(),
                [&](std::size_t k) { return tree.circuit.devices[k].kind == phases::Device::Kind::kLoad; });
  tree_bus.limited = true;
  for (const primary::Block& block : read_blocks(row)) {
    bid.blocks.push_back(block);
    bid.connection_points().push_back(connection_point);
  }
}

void read_bids(const std::filesystem::path& file, ClearingCase& clearing) {
  const Feeder& feeder = clearing.problem.feeder;
  std::vector<primary::Bid>& bids = clearing.problem.bids;
  for (const Bus& bus : feeder.buses()) bids.push_back({bus.generation - bus.load});
  std::vector<int> bid_lines(feeder.size());
  CsvReader row(file, bid_columns(clearing.tree != nullptr), {.max_bytes = 64 * kMebibyte});
  // Every column is required, so a further one is a remark and not a mistyped name.
  for (const std::string& heading : row.unknown_headings()) {
    clearing.notes.push_back(file.string() + ": the column " + in_quotes(heading) + " is not used");
  }
  while (row.next()) {
    const BusIndex bus = find_bus(feeder, {std::string(row.text("bus")), row.where()});
    if (bid_lines[bus] == 0) {
      bid_lines[bus] = row.where().line;
      bids[bus] = {feeder.bus(bus).generation};
      clearing.bidders.push_back(bus);
    } else if (!clearing.tree) {
      row.fail("bus",
               fmt::format("{} already bids on line {}; keep one row per bus", feeder.bus(bus).name, bid_lines[bus]));
    }
    if (clearing.tree) {
      read_phase_row(row, bus, *clearing.tree, bids[bus]);
    } else {
      bids[bus].blocks = read_blocks(row);
    }
  }
  if (clearing.bidders.empty()) clearing.notes.push_back(file.string() + " holds no bid, so every injection is fixed");
}

}  // namespace

ClearingCase read_clearing_case(const std::filesystem::path& file) {
  const Settings settings = Settings::load(file);
  settings.has("lmp_q");  // so that it is not taken for a mistyped lmp_p
  FeederFile feeder =
      read_market_feeder(settings, settings, settings.choice_index("model", {"balanced", "three-phase"}, 0) == 1);
  const std::filesystem::path bids = settings.file("bids");
  const primary::Terms terms{{settings.number("lmp_p", kPriceUsdPerMwh), settings.number("lmp_q", kPriceUsdPerMwh)},
                             settings.number("loss_weight", kLossWeightUsdPerMwh)};
  settings.reject_unknown_keys();

  ClearingCase clearing{.problem = {.feeder = std::move(feeder.feeder), .terms = terms},
                        .notes = std::move(feeder.notes),
                        .tree = std::move(feeder.tree)};
  read_bids(bids, clearing);
  if (clearing.tree) clearing.problem.sections = sections_of(*clearing.tree);
  return clearing;
}

PrimaryRules rules_for_case(const ClearingCase& market, Solver solver, primary::PacOptions options) {
  const PrimaryRules rules{.solver = solver,
                           .loss_weight = market.problem.terms.loss_weight,
                           .pac = options,
                           .defences = {.plausibility = false, .isolation = false},
                           .three_phase = market.tree != nullptr};
  if (const auto cause = market.tree ? unfit_for_phases(rules, *market.tree) : std::nullopt) throw InputError(*cause);
  return rules;
}

}  // namespace feedermarket
