#include "coordinator/scenario/price_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include <sstream>
#include "support/series/alignment.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

using Format = SeriesRows::Format;

enum Unit : std::uint8_t { kUsdPerMwh, kUsdPerKwh, kCentsPerKwh };
constexpr std::array<std::string_view, 3> kUnitNames = {"$/MWh", "$/kWh", "c/kWh"};
constexpr std::array<double, 3> kUsdPerMwhIn = {1, 1000, 10};
constexpr double kLargestUsdPerMwh = 1e5;

struct PriceUnit {
  Unit scale = kUsdPerMwh;
  std::string currency;  ///< empty for US dollars
};

/// Nothing when the text names no currency, and an empty one for US dollars.
std::optional<std::string> currency_in(const std::string& lower) {
  for (const std::string_view code : {"EUR", "GBP", "AUD", "NZD", "CAD", "NOK", "SEK", "DKK", "PLN", "CHF", "CZK",
                                      "HUF", "RON", "BGN", "JPY", "INR", "BRL", "USD"}) {
    const std::size_t at = lower.find(lower_case(code));
    const auto is_letter = [&](std::size_t i) { return i < lower.size() && lower[i] >= 'a' && lower[i] <= 'z'; };
    if (at != std::string::npos && !is_letter(at - 1) && !is_letter(at + code.size()))
      return code == "USD" ? "" : std::string(code);
  }
  for (const auto& [sign, code] : {std::pair{"\u20ac", "EUR"}, {"\u00a3", "GBP"}, {"$", ""}}) {
    if (lower.find(sign) != std::string::npos) return code;
  }
  return std::nullopt;
}

std::optional<PriceUnit> unit_in(std::string_view text) {
  const std::string lower = lower_case(text);
  const auto says = [&](std::string_view part) { return lower.find(part) != std::string::npos; };
  const auto currency = currency_in(lower);
  if (says("kwh") && (says("cent") || says("c/kwh") || says("ct/kwh") || says("\u00a2")))
    return PriceUnit{kCentsPerKwh, currency.value_or("")};
  if (!currency || !(says("mwh") || says("kwh"))) return std::nullopt;
  return PriceUnit{says("mwh") ? kUsdPerMwh : kUsdPerKwh, *currency};
}

/// By the heading, else by the first line that tells among the row of units, the title and the layout's own.
std::optional<PriceUnit> own_unit(const SeriesRows& rows) {
  std::istringstream lines(rows.heading + "\n" + rows.unit);
  for (std::string line; std::getline(lines, line);) {
    auto unit = unit_in(line);
    if (!unit) continue;
    unit->currency = currency_in(lower_case(rows.heading)).value_or(unit->currency);
    return unit;
  }
  return std::nullopt;
}

Unit read_unit(const Settings& prices, const SeriesRows& rows, std::vector<std::string>& notes) {
  const auto own = own_unit(rows);
  const std::string text = own && !prices.has("unit") ? std::string(kUnitNames.at(own->scale)) : prices.text("unit");
  const auto unit = unit_in(text);
  if (!unit) prices.fail("unit", in_quotes(text) + " is no unit of price; write $/MWh, $/kWh or c/kWh");
  if (own && unit->scale != own->scale)
    prices.fail("unit", fmt::format("the file's format or header says {}; remove the key", kUnitNames.at(own->scale)));
  if (const std::string currency = own ? own->currency : unit->currency; !currency.empty()) {
    notes.push_back(fmt::format("{}: its prices are in {} and are not converted, so read every $ of this run as {}",
                                rows.name(), currency, currency));
  }
  return unit->scale;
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
  SeriesRows rows = read_series_rows(prices, {"lmp", "price", "spp", "prc", "value"}, [&](SeriesRows& read) {
    if (!own_unit(read) && !prices.has("unit"))
      read.missing.push_back({"unit", "the file does not state its unit; set unit to $/MWh, $/kWh or c/kWh"});
    if (read.format == Format::kUnstamped && !prices.has("begins"))
      read.missing.push_back({"begins", "set begins to the local time of the first row"});
  });
  if (rows.typical_year) throw InputError({rows.file}, "its dates have no year, which prices need; add one");
  // A scenario that spells out the column and the unit takes the file as a plain table, whose clock is its stamps'.
  if (rows.format != Format::kOasis && prices.has("column") && prices.has("unit")) rows.site.clear();
  const std::string site = rows.has_offsets ? rows.site : "", layout = rows.layout;
  const Format format = rows.format;
  const bool has_offsets = rows.has_offsets;
  const double factor = kUsdPerMwhIn.at(read_unit(prices, rows, notes));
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
  if (!site.empty()) {
    notes.push_back(fmt::format("{} is from {}, so local time is {}", file.usd_per_mwh.name(), layout, site));
  } else if (has_offsets && file.local.changes.empty() && file.local.first_offset_s == 0) {
    notes.push_back(file.usd_per_mwh.name() +
                    " is in UTC, so start and the time of day are too; set timezone for local time");
  }
  return file;
}

}  // namespace feedermarket
