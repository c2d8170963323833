#include "coordinator/scenario/clearing_case.hpp"

#include <fmt/core.h>

#include <cmath>

#include "coordinator/scenario/market_feeder.hpp"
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

std::vector<CsvColumn> bid_columns() {
  std::vector<CsvColumn> columns{{"bus"}};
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

void read_bids(const std::filesystem::path& file, ClearingCase& clearing) {
  const Feeder& feeder = clearing.problem.feeder;
  std::vector<primary::Bid>& bids = clearing.problem.bids;
  for (const Bus& bus : feeder.buses()) bids.push_back({bus.generation - bus.load});
  std::vector<int> bid_lines(feeder.size());
  CsvReader row(file, bid_columns(), {.max_bytes = 64 * kMebibyte});
  // Every column is required, so a further one is a remark and not a mistyped name.
  for (const std::string& heading : row.unknown_headings()) {
    clearing.notes.push_back(file.string() + ": the column " + in_quotes(heading) + " is not used");
  }
  while (row.next()) {
    const BusIndex bus = find_bus(feeder, {std::string(row.text("bus")), row.where()});
    if (bid_lines[bus] > 0) {
      row.fail("bus",
               fmt::format("{} already bids on line {}; keep one row per bus", feeder.bus(bus).name, bid_lines[bus]));
    }
    bid_lines[bus] = row.where().line;
    bids[bus] = {feeder.bus(bus).generation, read_blocks(row)};
    clearing.bidders.push_back(bus);
  }
  if (clearing.bidders.empty()) clearing.notes.push_back(file.string() + " holds no bid, so every injection is fixed");
}

}  // namespace

ClearingCase read_clearing_case(const std::filesystem::path& file) {
  const Settings settings = Settings::load(file);
  settings.has("lmp_q");  // so that it is not taken for a mistyped lmp_p
  FeederFile feeder = read_market_feeder(settings, settings);
  const std::filesystem::path bids = settings.file("bids");
  const primary::Terms terms{{settings.number("lmp_p", kPriceUsdPerMwh), settings.number("lmp_q", kPriceUsdPerMwh)},
                             settings.number("loss_weight", kLossWeightUsdPerMwh)};
  settings.reject_unknown_keys();

  ClearingCase clearing{.problem = {.feeder = std::move(feeder.feeder), .terms = terms},
                        .notes = std::move(feeder.notes)};
  read_bids(bids, clearing);
  return clearing;
}

}  // namespace feedermarket
