#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <numeric>

#include <cmath>
#include "studies/surveillance/surveil.hpp"

namespace feedermarket::surveillance {
namespace {

constexpr std::size_t kMostChartedFlags = 200;

std::string name_of(TradeType type) { return std::string(kTypeNames.at(static_cast<std::size_t>(type))); }

std::string name_of(Side side) { return std::string(kSideNames.at(static_cast<std::size_t>(side))); }

/// Up to three features that speak for the flag, the strongest first.
std::string drivers(const Verdict& verdict, Method method) {
  std::vector<std::size_t> order(verdict.evidence.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t one, std::size_t other) { return verdict.evidence[one] > verdict.evidence[other]; });
  std::string text;
  for (std::size_t rank = 0; rank < std::min<std::size_t>(3, order.size()); ++rank) {
    const double evidence = verdict.evidence[order[rank]];
    if (rank > 0 && evidence < 0.05) break;
    text += fmt::format("{}{}={:.1f}", rank > 0 ? " " : "", evidence_names(method)[order[rank]], evidence);
  }
  return text;
}

std::vector<std::pair<std::string, std::string>> measures(const Confusion& confusion) {
  const auto text = [](std::optional<double> value) { return value ? fmt::format("{:.3f}", *value) : "undefined"; };
  return {{"precision", text(confusion.precision())},
          {"recall", text(confusion.recall())},
          {"F1", text(confusion.f1())},
          {"type accuracy", text(confusion.type_accuracy())}};
}

void add_confusion(report::StudyReport& page, const Confusion& confusion) {
  report::Table scores{"Against the labels", {"Measure", "Value"}};
  for (const auto& [name, value] : measures(confusion)) scores.rows.push_back({name, value});
  report::Table table{"Confusion table [hours]", {"Labelled"}, {}, "Each column is a type found."};
  for (std::size_t type = 0; type < kTypes; ++type) {
    table.columns.emplace_back(kTypeNames[type]);
    table.rows.push_back({table.columns.back()});
    for (const int hours : confusion.hours[type]) table.rows.back().emplace_back(static_cast<double>(hours));
  }
  page.items.emplace_back(std::move(scores));
  page.items.emplace_back(std::move(table));
}

void add_timelines(report::StudyReport& page, const Detection& detection) {
  const std::vector<TradeFile::Row>& rows = detection.trades.rows;
  const std::string axis = "Time from " + rows.front().hour.text() + " [days]";
  report::Series day_ahead{"Day ahead"}, real_time{"Real time"}, gap{"Gap"}, flagged{"Flagged"}, score{"Score"};
  const auto add = [&](std::int64_t wall_h, const std::optional<std::size_t>& at, double extra_h = 0) {
    constexpr double kGap = std::numeric_limits<double>::quiet_NaN();
    score.x.push_back((static_cast<double>(wall_h - rows.front().hour.wall_h) + extra_h) / kDayHours);
    score.y.push_back(at ? detection.verdicts[*at].score : kGap);
    day_ahead.y.push_back(at ? detection.trades.usable[*at].day_ahead_mw : kGap);
    real_time.y.push_back(at ? detection.trades.usable[*at].real_time_mw : kGap);
    gap.y.push_back(100 * (real_time.y.back() / day_ahead.y.back() - 1));
    const bool is_flagged = at && detection.verdicts[*at].type != TradeType::kLegitimate;
    flagged.y.push_back(is_flagged ? gap.y.back() : kGap);
  };
  std::int64_t next_h = rows.front().hour.wall_h;
  for (const TradeFile::Row& row : rows) {
    if (row.hour.wall_h > next_h) add(next_h, std::nullopt);
    add(row.hour.wall_h, row.usable, row.hour.repeated ? 0.5 : 0);
    next_h = row.hour.wall_h + 1;
  }
  day_ahead.x = real_time.x = gap.x = flagged.x = score.x;
  using report::Chart, report::ChartKind;
  page.items.emplace_back(Chart{"Trades", ChartKind::kLine, axis, "Quantity [MW]", {}, {day_ahead, real_time}});
  page.items.emplace_back(Chart{"Real time over day ahead", ChartKind::kLine, axis, "Gap [%]", {}, {flagged, gap}});
  page.items.emplace_back(
      Chart{"Scores", ChartKind::kSteps, axis, "Score [0 to 1]", {}, {score}, "Hours above 0.5 are flagged."});
}

/// Flagged hours that follow each other, with one type and side.
struct Episode {
  const TradeFile::Row* first = nullptr;
  const Verdict* surest = nullptr;
  std::size_t hours = 0;
  double widest_percent = 0;
};

std::vector<Episode> episodes_of(const Detection& detection) {
  std::vector<Episode> episodes;
  std::int64_t next_h = 0;
  for (const TradeFile::Row& row : detection.trades.rows) {
    if (!row.usable) continue;
    const Verdict& verdict = detection.verdicts[*row.usable];
    if (verdict.type == TradeType::kLegitimate) continue;
    const TradeHour& hour = detection.trades.usable[*row.usable];
    if (episodes.empty() || hour.elapsed_h != next_h || episodes.back().surest->type != verdict.type ||
        episodes.back().surest->side != verdict.side)
      episodes.push_back({&row, &verdict});
    next_h = hour.elapsed_h + 1;
    Episode& episode = episodes.back();
    ++episode.hours;
    if (verdict.score > episode.surest->score) episode.surest = &verdict;
    const double percent = 100 * (hour.real_time_mw / hour.day_ahead_mw - 1);
    if (std::abs(percent) > std::abs(episode.widest_percent)) episode.widest_percent = percent;
  }
  return episodes;
}

void add_flags(report::StudyReport& page, const Detection& detection) {
  report::Table table{"Flagged hours",
                      {"Date", "From hour ending", "Type", "Hours", "Widest gap [%]", "Highest score", "Drivers"}};
  if (detection.has_sides) table.columns.insert(table.columns.begin() + 3, "Market that moved");
  report::Chart chart{"What drove each flag", report::ChartKind::kBars, "First flagged hour",
                      detection.method == Method::kThreshold ? "Deviation [%]" : "Evidence [natural log of odds]"};
  for (const std::string_view name : evidence_names(detection.method)) chart.series.push_back({std::string(name)});
  std::size_t flagged = 0;
  for (const auto& [first, surest, hours, widest_percent] : episodes_of(detection)) {
    flagged += hours;
    std::vector<report::Cell>& row = table.rows.emplace_back();
    row = {first->hour.date(), first->hour.hour_ending(), name_of(surest->type)};
    if (detection.has_sides) row.emplace_back(name_of(surest->side));
    for (const double figure : {static_cast<double>(hours), widest_percent, surest->score}) row.emplace_back(figure);
    row.emplace_back(drivers(*surest, detection.method));
    if (table.rows.size() > kMostChartedFlags) {
      chart.note = fmt::format("Only the first {} flags are drawn.", kMostChartedFlags);
      continue;
    }
    chart.categories.push_back(first->hour.date() + " " + first->hour.hour_ending());
    for (std::size_t at = 0; at < chart.series.size(); ++at) chart.series[at].y.push_back(surest->evidence[at]);
  }
  page.notes.push_back(fmt::format("{} of {} hours are flagged. A flag is a reason to look, not proof.", flagged,
                                   detection.trades.rows.size()));
  if (table.rows.empty()) return;
  page.items.emplace_back(std::move(chart));
  page.items.emplace_back(std::move(table));
}

}  // namespace

std::string detection_csv(const Detection& detection) {
  std::string text = fmt::format("date,hour_ending,label,score,drivers{}\n", detection.has_sides ? ",side" : "");
  for (const TradeFile::Row& row : detection.trades.rows) {
    text += fmt::format("{},{},", row.hour.date(), row.hour.hour_ending());
    if (!row.usable) {
      text += detection.has_sides ? "unscored,0,,\n" : "unscored,0,\n";
      continue;
    }
    const Verdict& verdict = detection.verdicts[*row.usable];
    text += fmt::format("{},{:.4f},{}", name_of(verdict.type), verdict.score, drivers(verdict, detection.method));
    text += detection.has_sides ? "," + name_of(verdict.side) + "\n" : "\n";
  }
  return text;
}

std::string confusion_text(const Confusion& confusion) {
  std::string text;
  for (const auto& [name, value] : measures(confusion)) text += fmt::format("{:<15}{}\n", name, value);
  text += fmt::format("\n{:<17}", "labelled \\ found");
  for (const std::string_view name : kTypeNames) text += fmt::format("{:>11}", name);
  for (std::size_t type = 0; type < kTypes; ++type) {
    text += fmt::format("\n{:<17}", kTypeNames[type]);
    for (const int hours : confusion.hours[type]) text += fmt::format("{:>11}", hours);
  }
  return text + "\n";
}

report::StudyReport detection_report(const Detection& detection, const std::string& file_name) {
  report::StudyReport page{
      "Trade surveillance",
      fmt::format("{}, by the {} method", file_name, kMethodNames.at(static_cast<std::size_t>(detection.method))),
      detection.trades.warnings};
  if (detection.confusion) add_confusion(page, *detection.confusion);
  add_timelines(page, detection);
  add_flags(page, detection);
  return page;
}

}  // namespace feedermarket::surveillance
