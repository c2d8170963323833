#include "coordinator/scenario/outputs.hpp"

#include <fmt/format.h>

#include <cmath>

#include "support/gzip.hpp"
#include "support/holds.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

constexpr double kMostDatasetRows = 50e6;

std::optional<std::int64_t> read_dataset_every_ms(const Settings& outputs) {
  if (!outputs.has("dataset")) return std::nullopt;
  const Settings section = outputs.section("dataset");
  const double every_ms = 1000 * section.duration_s("every", {1, 86400});
  if (std::abs(every_ms - std::round(every_ms)) > 1e-6) section.fail("every", "must be a whole number of milliseconds");
  return std::llround(every_ms);
}

}  // namespace

const std::vector<std::string>& table_names() {
  static const std::vector<std::string> names{
      "pcc",        "events",       "clearings",    "dlmp",    "schedules", "scores",     "voltages",  "ledger",
      "imbalances", "unscheduled",  "convergence",  "agents",  "buses",     "agent_time", "messages",  "wholesale",
      "impact",     "impact_money", "measurements", "dataset", "lines",     "supply",     "frequency", "inverters"};
  return names;
}

bool Outputs::has(std::string_view file) const {
  return !tables || tables->contains(std::filesystem::path(file).stem().string());
}

std::filesystem::path Outputs::path_of(const std::filesystem::path& folder, std::string_view file) const {
  return folder / (std::string(file) + std::string(compress ? kGzipExtension : ""));
}

Outputs read_outputs(const Settings& section) {
  Outputs outputs{.compress = section.flag("compress", false)};
  outputs.dataset_every_ms = read_dataset_every_ms(section);
  if (!section.has("tables")) return outputs;
  std::set<std::string>& tables = outputs.tables.emplace();
  for (const LocatedText& given : section.texts("tables")) {
    std::string name = lower_case(given.text);
    if (name.ends_with(".csv")) name = std::filesystem::path(name).stem().string();
    if (!holds(table_names(), name))
      throw InputError(given.where,
                       "outputs.tables: unknown table " + in_quotes(given.text) + suggestion(name, table_names()));
    tables.insert(name);
  }
  if (outputs.dataset_every_ms && !tables.contains("dataset"))
    section.fail("tables", "leaves out the table that outputs.dataset asks for; add dataset to the list");
  if (!outputs.dataset_every_ms && tables.contains("dataset"))
    section.fail("tables", "the table dataset needs a clock; set outputs.dataset.every, such as 1min");
  return outputs;
}

void check_dataset_size(const Settings& section, const Outputs& outputs, double duration_s, std::size_t buses) {
  if (!outputs.dataset_every_ms) return;
  const double stamps = std::ceil(1000 * duration_s / static_cast<double>(*outputs.dataset_every_ms));
  const double rows = stamps * static_cast<double>(buses);
  if (rows <= kMostDatasetRows) return;
  section.section("dataset").fail(
      "every", fmt::format("gives {:.0f} rows for {} buses, and the limit is {:.0f}; lengthen it, or shorten the run",
                           rows, buses, kMostDatasetRows));
}

}  // namespace feedermarket
