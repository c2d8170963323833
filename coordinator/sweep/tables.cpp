#include "coordinator/sweep/tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "support/csv_writer.hpp"
#include "support/statistics.hpp"
#include "support/text.hpp"

namespace feedermarket::sweep {
namespace {

using Names = std::vector<std::string>;

constexpr int kDecimals = 9;
constexpr std::array kStatuses{"ok", "degraded", "failed"};
constexpr std::array kPercentiles{0.0, 5.0, 25.0, 50.0, 75.0, 95.0, 99.0, 100.0};
constexpr std::size_t kMostPointsShown = 40;

/// The values of one metric at one point.
struct Pool {
  std::vector<double> values;
  std::int64_t runs = 0;  ///< that gave at least one

  void add(const std::vector<double>& of_run) {
    values.insert(values.end(), of_run.begin(), of_run.end());
    runs += of_run.empty() ? 0 : 1;
  }
};

struct Pools {
  std::array<Pool, kStatuses.size()> statuses;
  std::array<Pool, kClearingMetrics.size()> clearings;
  std::map<std::string, Pool> summary;
};

void put(CsvWriter& table, std::optional<double> value) {
  if (value) {
    table.number(*value, kDecimals);
  } else {
    table.blank();
  }
}

Names with_keys(const Plan& plan, const Names& others) {
  Names columns;
  for (const Axis& axis : plan.axes()) columns.push_back(axis.key);
  columns.insert(columns.end(), others.begin(), others.end());
  return columns;
}

void put_point(CsvWriter& table, const Names& values) {
  for (const std::string& value : values) {
    // As text, a signed number would get the apostrophe that guards against formulas.
    const auto number = value.find_first_of("+-") == 0 ? parse_number(value) : std::nullopt;
    if (number) {
      table.number(*number, 12);
    } else {
      table.text(value);
    }
  }
}

Names own_run_columns() {
  Names columns{"seed", "status", "detail", "folder", "clearings"};
  for (const char* metric : kClearingMetrics) columns.push_back(fmt::format("mean_{}", metric));
  return columns;
}

/// From every key in the runs' `metrics` to its name in the tables, which differs only where the name is taken.
std::map<std::string, std::string> summary_metrics(const Plan& plan, const std::vector<Outcome>& outcomes) {
  const Names columns = with_keys(plan, own_run_columns());
  std::set<std::string> taken(columns.begin(), columns.end());
  taken.insert(kStatuses.begin(), kStatuses.end());
  taken.insert(kClearingMetrics.begin(), kClearingMetrics.end());
  std::map<std::string, std::string> names;
  for (const Outcome& outcome : outcomes) {
    for (const auto& [key, value] : outcome.metrics) names.try_emplace(key, taken.contains(key) ? "run_" + key : key);
  }
  return names;
}

/// Sorts the pool.
void put_distribution(CsvWriter& table, const Names& point, std::string_view metric, Pool& pool) {
  std::sort(pool.values.begin(), pool.values.end());
  put_point(table, point);
  put(table.text(metric).integer(pool.runs), mean(pool.values));
  for (const double percent : kPercentiles) put(table, percentile(pool.values, percent));
  table.end_row();
}

/// The rest of the run's row, after its folder.
void put_metrics(CsvWriter& table, const Outcome& outcome, const ClearingSamples& samples, Pools& pools) {
  for (std::size_t k = 0; k < kStatuses.size(); ++k)
    pools.statuses[k].add({outcome.status == kStatuses[k] ? 1.0 : 0.0});
  if (outcome.failed()) {
    table.blank();
  } else {
    table.integer(static_cast<std::int64_t>(samples.back().size()));
  }
  for (std::size_t k = 0; k < samples.size(); ++k) {
    put(table, mean(samples[k]));
    pools.clearings[k].add(samples[k]);
  }
  for (auto& [key, pool] : pools.summary) {
    const auto found = outcome.metrics.find(key);
    const std::optional<double> value = found == outcome.metrics.end() ? std::nullopt : found->second;
    put(table, value);
    if (value) pool.add({*value});
  }
  table.text(outcome.restored_by).end_row();
}

Names overview_row(Names cells, const Pools& pools) {
  const auto shown = [](std::optional<double> value) { return value ? fmt::format("{:.4g}", *value) : "-"; };
  for (const Pool& status : pools.statuses) {
    cells.push_back(std::to_string(std::count(status.values.begin(), status.values.end(), 1.0)));
  }
  const auto& [latency_s, iterations, messages, optimal] = pools.clearings;
  cells.insert(cells.end(), {shown(mean(optimal.values)), shown(percentile(iterations.values, 50)),
                             shown(percentile(latency_s.values, 50)), shown(percentile(latency_s.values, 95))});
  return cells;
}

std::string aligned(const std::vector<Names>& rows) {
  std::vector<std::size_t> widths(rows.front().size());
  for (const Names& row : rows) {
    for (std::size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], row[k].size());
  }
  std::string text;
  for (const Names& row : rows) {
    for (std::size_t k = 0; k < row.size(); ++k) text += fmt::format("{:>{}}", row[k], widths[k] + (k > 0 ? 2 : 0));
    text += '\n';
  }
  return text;
}

}  // namespace

std::string write_tables(const Plan& plan, const Folder& folder, const std::vector<Outcome>& outcomes) {
  const std::map<std::string, std::string> metrics = summary_metrics(plan, outcomes);
  Names run_columns = own_run_columns();
  for (const auto& [key, name] : metrics) run_columns.push_back(name);
  run_columns.emplace_back("restored_by");
  CsvWriter runs(folder.path() / "runs.csv.tmp", with_keys(plan, run_columns));
  CsvWriter points(folder.path() / "sweep.csv.tmp",
                   with_keys(plan, {"metric", "runs", "mean", "min", "p5", "p25", "p50", "p75", "p95", "p99", "max"}));
  std::vector<Names> overview{
      with_keys(plan, {"ok", "degraded", "failed", "optimal", "iterations p50", "latency_s p50", "latency_s p95"})};

  for (std::size_t point = 0; point < plan.points(); ++point) {
    const Names values = plan.values_at(point);
    Pools pools;
    for (const auto& [key, name] : metrics) pools.summary.try_emplace(key);
    for (std::size_t run = point * plan.seeds(); run < (point + 1) * plan.seeds(); ++run) {
      const Outcome& outcome = outcomes[run];
      put_point(runs, values);
      runs.integer(static_cast<std::int64_t>(plan.seed_of(run))).text(outcome.status).text(outcome.detail);
      runs.text(plan.folder_of(run).string());
      // How far a failed run came may depend on the machine, so its clearings do not count.
      put_metrics(runs, outcome, outcome.failed() ? ClearingSamples{} : read_clearings(folder.of_run(run)), pools);
    }
    for (std::size_t k = 0; k < kStatuses.size(); ++k)
      put_distribution(points, values, kStatuses[k], pools.statuses[k]);
    for (std::size_t k = 0; k < kClearingMetrics.size(); ++k) {
      put_distribution(points, values, kClearingMetrics[k], pools.clearings[k]);
    }
    for (auto& [key, pool] : pools.summary) put_distribution(points, values, metrics.at(key), pool);
    if (point < kMostPointsShown) overview.push_back(overview_row(values, pools));
  }

  runs.flush();
  points.flush();
  std::filesystem::rename(folder.path() / "runs.csv.tmp", folder.path() / "runs.csv");
  std::filesystem::rename(folder.path() / "sweep.csv.tmp", folder.path() / "sweep.csv");
  if (plan.points() <= kMostPointsShown) return aligned(overview);
  return aligned(overview) + fmt::format("The first {} of {} points are shown.\n", kMostPointsShown, plan.points());
}

}  // namespace feedermarket::sweep
