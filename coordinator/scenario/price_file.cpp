#include "coordinator/scenario/price_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "support/series/alignment.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

using Format = SeriesRows::Format;

enum Unit : std::uint8_t { kUsdPerMwh, kUsdPerKwh, kCentsPerKwh };
constexpr std::array<std::string_view, 3> kUnitNames = {"$/MWh", "$/kWh", "c/kWh"};
constexpr std::array<double, 3> kUsdPerMwhIn = {1, 1000, 10};
constexpr double kLargestUsdPerMwh = 1e5;

std::optional<std::size_t> own_unit(const SeriesRows& rows) {
  if (rows.format == Format::kOasis || rows.format == Format::kGridstatus) return kUsdPerMwh;
  const std::string heading = lower_case(rows.heading);
  const auto says = [&](std::string_view part) { return heading.find(part) != std::string::npos; };
  if (says("kwh") && (says("cent") || says("c/kwh") || says("ct/kwh") || says("\u00a2"))) return kCentsPerKwh;
  if (!says("$") && !says("usd")) return std::nullopt;
  if (says("mwh")) return kUsdPerMwh;
  if (says("kwh")) return kUsdPerKwh;
  return std::nullopt;
}

std::size_t read_unit(const Settings& prices, const SeriesRows& rows) {
  const auto own = own_unit(rows);
  if (!own && !prices.has("unit"))
    prices.fail("unit", "the file does not state its unit; set unit to $/MWh, $/kWh or c/kWh");
  const std::size_t unit = prices.choice_index("unit", {kUnitNames.begin(), kUnitNames.end()}, own);
  if (own && unit != *own) {
    prices.fail("unit", fmt::format("the file's format or header says {}; remove the key", kUnitNames.at(*own)));
  }
  return unit;
}

/// The median size of the prices other than 0.
double typical(const SeriesRows& rows) {
  std::vector<double> sizes;
  for (const SeriesRows::Row& row : rows.rows) {
    if (std::abs(row.value) > 0) sizes.push_back(std::abs(row.value));
  }
  if (sizes.empty()) return 0;
  const auto middle = sizes.begin() + static_cast<std::ptrdiff_t>(sizes.size() / 2);
  std::nth_element(sizes.begin(), middle, sizes.end());
  return *middle;
}

}  // namespace

std::optional<std::string> doubt_about_unit(const std::string& source, double typical_usd_per_mwh) {
  const double size = std::abs(typical_usd_per_mwh);
  if (size == 0 || (size >= 1 && size <= 3000)) return std::nullopt;
  return fmt::format("{}: a typical price is {:.4g} $/MWh, which looks like {}; check the unit", source, size,
                     size < 1 ? "$/kWh given as $/MWh" : "$/MWh given as $/kWh");
}

PriceFile read_price_file(const Settings& prices, const std::optional<WallClock>& local,
                          std::vector<std::string>& notes) {
  SeriesRows rows = read_series_rows(prices, {"lmp", "price", "spp", "prc", "value"});
  const Format format = rows.format;
  const bool has_offsets = rows.has_offsets;
  const double factor = kUsdPerMwhIn.at(read_unit(prices, rows));
  for (SeriesRows::Row& row : rows.rows) row.value *= factor;
  const auto doubt = doubt_about_unit(std::filesystem::path(rows.file).filename().string(), typical(rows));
  if (doubt) notes.push_back(*doubt);
  for (const SeriesRows::Row& row : rows.rows) {
    if (std::isnan(row.value) || std::abs(row.value) <= kLargestUsdPerMwh) continue;
    throw InputError({rows.file, row.line},
                     fmt::format("{:g} $/MWh is beyond the limit of {:g} either way; check the value and the unit",
                                 row.value, kLargestUsdPerMwh));
  }

  const EpochSeconds begins_s =
      format == Format::kUnstamped ? read_stamp(prices, "begins").month_first_wall_s.value_or(0) : 0;
  PriceFile file{TimeSeries(prices, std::move(rows), local, begins_s)};
  file.local = local.value_or(file.usd_per_mwh.clock());
  if (local || prices.has("timezone")) return file;
  if (const auto pacific = format == Format::kOasis ? WallClock::named("America/Los_Angeles") : std::nullopt) {
    file.local = *pacific;
    notes.push_back(file.usd_per_mwh.name() + " is from CAISO, so local time is America/Los_Angeles");
  } else if (has_offsets && file.local.changes.empty() && file.local.first_offset_s == 0) {
    notes.push_back(file.usd_per_mwh.name() +
                    " is in UTC, so start and the time of day are too; set timezone for local time");
  }
  return file;
}

}  // namespace feedermarket
