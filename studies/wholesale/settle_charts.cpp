#include "studies/wholesale/settle_charts.hpp"
#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <numeric>

namespace feedermarket {
namespace {

/// Hour by hour, to the cent.
std::vector<double> changes_usd(const std::vector<double>& before, std::vector<double> after) {
  for (std::size_t hour = 0; hour < after.size(); ++hour)
    after[hour] = std::round((after[hour] - before[hour]) * 100) / 100;
  return after;
}

using report::Chart;
using report::ChartKind;

/// Figs 7 and 8 of the paper.
void add_normalised_surpluses(report::StudyReport& page, const SettlePass& base, const std::vector<double>& hours) {
  const std::vector<double>& real_time_usd = base.metrics.at("real_time_surplus_usd");
  const double mean_usd =
      std::accumulate(real_time_usd.begin(), real_time_usd.end(), 0.0) / static_cast<double>(hours.size());
  if (!(mean_usd > 0)) {
    page.notes.emplace_back("The real-time surplus is not positive, so no chart is scaled by it.");
    return;
  }
  const auto percent = [&](const char* name, const char* key) {
    report::Series series{name, hours, base.metrics.at(key)};
    for (double& usd : series.y) usd *= 100 / mean_usd;
    return series;
  };
  const std::string note = fmt::format("In the base. 100% is the mean real-time surplus, {:.0f} $ an hour.", mean_usd);
  page.items.emplace_back(
      Chart{"Auction surplus, day ahead and in real time (Fig. 7)",
            ChartKind::kLine,
            "Hour [h]",
            "Surplus [%]",
            {},
            {percent("day ahead", "day_ahead_surplus_usd"), percent("real time", "real_time_surplus_usd")},
            note});
  page.items.emplace_back(
      Chart{"Surplus deviation of physical sellers and buyers (Fig. 8)",
            ChartKind::kLine,
            "Hour [h]",
            "Gain over real time alone [%]",
            {},
            {percent("sellers", "seller_surplus_deviation_usd"), percent("buyers", "buyer_surplus_deviation_usd")},
            note});
}

/// Fig. 12 of the paper.
void add_sellers_change(report::StudyReport& page, const SettlePlan& plan, const SettlePass& base,
                        const SettlePass& other, const std::vector<double>& hours) {
  Chart chart{"Change in sellers' surplus under the other security criterion (Fig. 12)", ChartKind::kLine, "Hour [h]",
              "Change [$]"};
  for (std::size_t area = plan.areas.size() > 1 ? 1 : 0; area < plan.areas.size(); ++area) {
    chart.series.push_back({plan.areas[area].name, hours,
                            changes_usd(base.area_seller_surplus_usd[area], other.area_seller_surplus_usd[area])});
  }
  page.items.emplace_back(std::move(chart));
}

}  // namespace

void add_settle_charts(report::StudyReport& page, const SettlePlan& plan, const std::vector<SettlePass>& passes) {
  std::vector<double> hours;
  while (hours.size() < plan.dates.size() * wholesale::kHoursPerDay)
    hours.push_back(static_cast<double>(hours.size() + 1));
  Chart demand{"Cleared demand", ChartKind::kLine, "Hour [h]", "Demand [MW]"};
  demand.series.push_back({"real time", hours, passes[0].metrics.at("rt_demand_mw")});
  Chart generation{"Generation deviation (26)", ChartKind::kLine, "Hour [h]", "Real time less day ahead [MW]"};
  Chart surplus{"Change in surplus from the base (32)", ChartKind::kLine, "Hour [h]", "Change [$]"};
  for (std::size_t variant = 0; variant < passes.size(); ++variant) {
    const std::string& name = plan.variants[variant].name;
    demand.series.push_back({"day ahead, " + name, hours, passes[variant].metrics.at("da_demand_mw")});
    generation.series.push_back({name, hours, passes[variant].metrics.at("generation_deviation_mw")});
    if (variant == 0) continue;
    surplus.series.push_back(
        {name, hours,
         changes_usd(passes[0].metrics.at("total_surplus_usd"), passes[variant].metrics.at("total_surplus_usd"))});
  }
  page.items.emplace_back(demand);
  page.items.emplace_back(generation);
  add_normalised_surpluses(page, passes.front(), hours);
  if (!surplus.series.empty()) page.items.emplace_back(surplus);
  for (std::size_t variant = 1; variant < passes.size(); ++variant) {
    if (plan.variants[variant].virtuals) add_sellers_change(page, plan, passes.front(), passes[variant], hours);
  }
  for (std::size_t area = 0; area < plan.areas.size(); ++area) {
    Chart curve{"Price deviation duration curve: " + plan.areas[area].name, ChartKind::kLine, "Hours at or above [h]",
                "Day ahead less real time [$/MWh]"};
    for (std::size_t variant = 0; variant < passes.size(); ++variant) {
      std::vector<double> gaps = passes[variant].area_gaps[area];
      std::sort(gaps.rbegin(), gaps.rend());
      curve.series.push_back({plan.variants[variant].name, hours, gaps});
    }
    page.items.emplace_back(curve);
  }
}

}  // namespace feedermarket
