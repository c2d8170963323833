#include "report/sweep_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "report/result_files.hpp"
#include "support/text.hpp"

namespace feedermarket::report {
namespace {

namespace fs = std::filesystem;
using Names = std::vector<std::string>;

constexpr std::size_t kMostSweepCurves = 10, kMostRows = 1000;

struct Figures {
  double runs = 0, mean = NAN, p5 = NAN, p95 = NAN;
};

struct Metric {
  std::string name;
  std::vector<Figures> at_point;

  bool varies() const {
    return std::any_of(at_point.begin(), at_point.end(), [&](const Figures& at) {
      const Figures& first = at_point.front();
      return at.runs != first.runs || (at.runs > 0 && (at.mean != first.mean || at.p5 != at.p95));
    });
  }
};

struct Grid {
  Names keys;
  std::vector<Names> points;
  std::vector<Metric> metrics;
};

/// "extra_import_kwh" becomes "Extra import [kWh]".
std::string label(std::string name) {
  if (name == "ok" || name == "degraded" || name == "failed" || name == "restored") return "Share of runs " + name;
  if (name == "detected") return "Share of runs with the attack detected";
  if (name == "restored_by_mitigation") return "Share of runs restored by mitigation";
  if (name == "optimal") return "Share of clearings optimal";
  if (name == "iterations" || name == "messages") name += " per clearing";
  if (name == "latency_s") name = "clearing_latency_s";
  const std::vector<std::pair<std::string_view, const char*>> units{
      {"_usd_per_mwh", " [$/MWh]"}, {"_usd", " [$]"}, {"_kwh", " [kWh]"}, {"_kw", " [kW]"}, {"_s", " [s]"}};
  for (const auto& [ending, unit] : units) {
    if (name.ends_with(ending)) name.replace(name.size() - ending.size(), ending.size(), unit);
  }
  std::replace(name.begin(), name.end(), '_', ' ');
  if (name.starts_with("dlmp")) return "d-LMP" + name.substr(4);
  if (!name.empty()) name[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(name[0])));
  return name;
}

Names point_of(const ResultTable& table, const Names& keys) {
  Names point;
  for (const std::string& key : keys) point.push_back(table.text(key));
  return point;
}

Names joined(Names first, const Names& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Grid read_grid(const fs::path& file, const Names& keys) {
  if (!fs::exists(file)) throw InputError({file.string()}, "is missing; repeat the sweep's command to finish it");
  Grid grid{keys};
  for (ResultTable table(file, joined(keys, {"metric", "runs", "mean", "p5", "p95"})); table.next();) {
    const Names point = point_of(table, keys);
    if (grid.points.empty() || grid.points.back() != point) grid.points.push_back(point);
    const std::string name = table.text("metric");
    auto metric = std::find_if(grid.metrics.begin(), grid.metrics.end(), [&](auto& it) { return it.name == name; });
    if (metric == grid.metrics.end()) metric = grid.metrics.insert(metric, Metric{name});
    metric->at_point.resize(grid.points.size());
    metric->at_point.back() = {table.number("runs"), table.value("mean"), table.value("p5"), table.value("p95")};
  }
  if (grid.points.empty())
    throw InputError({file.string()}, "has no rows; repeat the sweep's command to write it anew");
  for (Metric& metric : grid.metrics) metric.at_point.resize(grid.points.size());
  return grid;
}

/// One key runs along the x axis, and each combination of the others is a curve.
struct Layout {
  std::string x_label = "Grid point";
  Names values{"all runs"};
  bool numeric = false;
  Names curves;
  std::vector<std::map<std::string, std::size_t>> point_at;  ///< by curve and value
};

Layout lay_out(const Grid& grid) {
  Layout layout;
  std::size_t along = 0;
  for (std::size_t key = 0; key < grid.keys.size(); ++key) {
    Names values;
    for (const Names& point : grid.points) {
      if (std::find(values.begin(), values.end(), point[key]) == values.end()) values.push_back(point[key]);
    }
    const bool numeric =
        values.size() > 1 && std::all_of(values.begin(), values.end(), [](auto& it) { return parse_number(it); });
    if (key > 0 && std::pair(numeric, values.size()) <= std::pair(layout.numeric, layout.values.size())) continue;
    layout = {grid.keys[key], values, numeric};
    along = key;
  }
  if (layout.numeric) {
    std::stable_sort(layout.values.begin(), layout.values.end(),
                     [](auto& a, auto& b) { return parse_number(a) < parse_number(b); });
  }
  for (std::size_t point = 0; point < grid.points.size(); ++point) {
    Names others;
    for (std::size_t key = 0; key < grid.keys.size(); ++key) {
      if (key != along) others.push_back(grid.keys[key] + " = " + grid.points[point][key]);
    }
    const std::string name = others.empty() ? "Mean" : fmt::format("{}", fmt::join(others, ", "));
    const auto curve =
        static_cast<std::size_t>(std::find(layout.curves.begin(), layout.curves.end(), name) - layout.curves.begin());
    if (curve == layout.curves.size()) {
      layout.curves.push_back(name);
      layout.point_at.emplace_back();
    }
    layout.point_at[curve][grid.keys.empty() ? layout.values.front() : grid.points[point][along]] = point;
  }
  return layout;
}

Chart chart_of(const Metric& metric, const Layout& layout) {
  Chart chart{label(metric.name), layout.numeric ? ChartKind::kLine : ChartKind::kBars, layout.x_label,
              label(metric.name), layout.numeric ? Names() : layout.values};
  const bool share = chart.title.starts_with("Share");
  for (std::size_t curve = 0; curve < std::min(layout.curves.size(), kMostSweepCurves); ++curve) {
    Series& series = chart.series.emplace_back(Series{layout.curves[curve]});
    for (const std::string& value : layout.values) {
      const auto point = layout.point_at[curve].find(value);
      const Figures at = point == layout.point_at[curve].end() ? Figures{} : metric.at_point[point->second];
      if (layout.numeric) series.x.push_back(*parse_number(value));
      series.y.push_back(at.mean);
      if (!share) {
        series.low.push_back(at.p5);
        series.high.push_back(at.p95);
      }
    }
  }
  const auto [fewest, most] = std::minmax_element(metric.at_point.begin(), metric.at_point.end(),
                                                  [](auto& a, auto& b) { return a.runs < b.runs; });
  if (fewest->runs != most->runs) {
    chart.note = fmt::format("From {:g} to {:g} runs per point gave a value.", fewest->runs, most->runs);
  }
  return chart;
}

Table means_table(const Grid& grid) {
  Table table{"Means by grid point", grid.keys};
  for (const Metric& metric : grid.metrics) table.columns.push_back(label(metric.name));
  for (std::size_t point = 0; point < grid.points.size(); ++point) {
    std::vector<Cell>& row = table.rows.emplace_back(grid.points[point].begin(), grid.points[point].end());
    for (const Metric& metric : grid.metrics) row.emplace_back(metric.at_point[point].mean);
  }
  return table;
}

/// What a detector's speed costs it, if the sweep has both figures and some false alarms.
void add_detection_tradeoff(StudyReport& study, const Grid& grid, const Layout& layout) {
  const auto named = [&](std::string_view name) {
    return std::find_if(grid.metrics.begin(), grid.metrics.end(), [&](const Metric& it) { return it.name == name; });
  };
  const auto alarms = named("false_alarms_per_day"), delay = named("time_to_detect_s");
  if (alarms == grid.metrics.end() || delay == grid.metrics.end() || !alarms->varies()) return;
  const auto some = [](const auto& at) { return at.runs > 0 && at.mean > 0; };
  if (std::none_of(alarms->at_point.begin(), alarms->at_point.end(), some)) return;
  Chart chart{"False alarms against time to detect", ChartKind::kPoints, label(delay->name), label(alarms->name)};
  chart.note = "A point for each " + layout.x_label + ". The time is the mean of the runs that detected.";
  for (std::size_t curve = 0; curve < std::min(layout.curves.size(), kMostSweepCurves); ++curve) {
    std::multimap<double, double> points;
    for (const auto& at : layout.point_at[curve]) {
      if (delay->at_point[at.second].runs > 0)
        points.emplace(delay->at_point[at.second].mean, alarms->at_point[at.second].mean);
    }
    Series& series = chart.series.emplace_back(Series{layout.curves[curve]});
    for (const auto& [x, y] : points) {
      series.x.push_back(x);
      series.y.push_back(y);
    }
  }
  study.items.insert(study.items.begin(), std::move(chart));
}

void add_troubled_runs(StudyReport& study, const fs::path& file, const Names& keys) {
  const Names columns = joined(keys, {"seed", "status", "detail"});
  Table table{"Runs that failed or were degraded", columns};
  std::map<std::string, std::size_t> counts;
  std::size_t troubled = 0, all = 0;
  for (ResultTable runs(file, columns); runs.next(); ++all) {
    if (runs.text("status") == "ok") continue;
    ++counts[runs.text("status")];
    const Names cells = point_of(runs, columns);
    if (++troubled <= kMostRows) table.rows.emplace_back(cells.begin(), cells.end());
  }
  for (const auto& [status, count] : counts)
    study.warnings.push_back(fmt::format("{} of {} runs: {}.", count, all, status));
  if (troubled > kMostRows) table.note = fmt::format("The first {} of {}; runs.csv has all.", kMostRows, troubled);
  if (troubled > 0) study.items.emplace_back(std::move(table));
}

}  // namespace

StudyReport read_sweep(const fs::path& folder) try {
  const Json description = read_description(folder / "sweep.json");
  const Grid grid = read_grid(folder / "sweep.csv", description.at("keys").get<Names>());
  const Layout layout = lay_out(grid);
  StudyReport study{
      description.at("scenario").get<std::string>(),
      fmt::format("Sweep · grid points: {} · seeds per point: {}", grid.points.size(), description.at("seeds").size())};
  study.notes.emplace_back("Charts show the mean, with the 5th to 95th percentile as a band or whisker.");
  for (const std::string& setting : description.value("set", Names()))
    study.notes.push_back("In every run: " + setting);
  if (layout.curves.size() > kMostSweepCurves) {
    study.notes.push_back(fmt::format("Charts show the first {} of {} curves; sweep.csv has all.", kMostSweepCurves,
                                      layout.curves.size()));
  }
  for (const Metric& metric : grid.metrics) {
    if (metric.varies()) study.items.emplace_back(chart_of(metric, layout));
  }
  if (study.items.size() < grid.metrics.size())
    study.notes.emplace_back("Metrics that never vary are only in the table.");
  add_detection_tradeoff(study, grid, layout);
  study.items.emplace_back(means_table(grid));
  add_troubled_runs(study, folder / "runs.csv", grid.keys);
  return study;
} catch (const Json::exception& error) {
  throw damaged(folder / "sweep.json", error);
}

}  // namespace feedermarket::report
