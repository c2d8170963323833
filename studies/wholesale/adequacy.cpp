#include "studies/wholesale/adequacy.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "studies/wholesale/adequacy_findings.hpp"
#include "studies/wholesale/case_file.hpp"

namespace feedermarket {
namespace {

using report::Cell;
using report::Chart;
using report::ChartKind;
using report::Table;
using wholesale::AttackStatus;
using wholesale::Datum;
using wholesale::WorstAttack;

constexpr const char* kShortfall = "Shortfall [$/h]";

/// Empty for NaN and infinity.
Cell figure(double value) { return std::isfinite(value) ? Cell(rounded(value, 6).get<double>()) : Cell(); }
Cell yes_no(bool value) { return std::string(value ? "yes" : "no"); }
Json json_figure(double value) { return std::isfinite(value) ? rounded(value, 6) : Json(); }
std::string percent(double share) { return fmt::format("{:g}%", 100 * share); }

std::string status_name(AttackStatus status) {
  if (status == AttackStatus::kOptimal) return "optimal";
  return status == AttackStatus::kTimeLimit ? "time-limit" : "unproven";
}

void sort_by_x(report::Series& series) {
  std::vector<std::pair<double, double>> points;
  for (std::size_t k = 0; k < series.x.size(); ++k) points.emplace_back(series.x[k], series.y[k]);
  std::sort(points.begin(), points.end());
  for (std::size_t k = 0; k < points.size(); ++k) std::tie(series.x[k], series.y[k]) = points[k];
}

void add_point(report::Series& series, double x, double y) {
  series.x.push_back(x);
  series.y.push_back(y);
}

report::Series& add_series(Chart& chart, const std::string& name) {
  return chart.series.emplace_back(report::Series{name, {}, {}, {}, {}});
}

Chart new_chart(const std::string& title, ChartKind kind, const std::string& x_label, const std::string& y_label) {
  return {title, kind, x_label, y_label, {}, {}, {}};
}

/// The findings as JSON, tables and charts.
class AdequacyOutput {
  using Case = AdequacyFindings::Case;

 public:
  explicit AdequacyOutput(const AdequacyInput& input) : input_(input), found_(study_adequacy(input)) {
    output_.report.title = input_.title;
    output_.report.warnings = input_.warnings;
  }

  StudyOutput run() {
    output_.json = summary(found_.cases[0], 0);
    add_results();
    if (input_.comparison == AdequacyComparison::kLoadDeviations) compare_load_deviations();
    if (input_.comparison == AdequacyComparison::kAttackKinds) compare_kinds();
    if (input_.comparison == AdequacyComparison::kDeratings) compare_deratings();
    add_conditions();
    add_holders();
    add_prices();
    check_angles();
    if (found_.unfinished_searches > 0) {
      output_.report.warnings.push_back(fmt::format(
          "{} of the searches ended without proof, so worse attacks may exist: see their status, and raise time_limit "
          "or big_m_scale.",
          found_.unfinished_searches));
    }
    if (std::any_of(found_.cases.begin(), found_.cases.end(),
                    [](const Case& c) { return c.worst.replayed.market.degenerate; })) {
      output_.report.warnings.emplace_back("An attacked dispatch is degenerate, so other prices may be equally valid.");
    }
    output_.json["unfinished_searches"] = found_.unfinished_searches;
    output_.json["warnings"] = output_.report.warnings;
    return output_;
  }

 private:
  bool searches() const { return input_.false_data.empty(); }
  const TransmissionGrid& grid() const { return input_.market.grid; }

  wholesale::Funding funding(const wholesale::Replay& attack, std::size_t margin = 0) const {
    return fund_ftrs(found_.markets, found_.awards[margin], attack.revenue_usd);
  }

  std::string describe(const wholesale::Replay& attack) const {
    std::string text;
    for (const wholesale::FalseDatum& datum : attack.false_data) {
      text +=
          fmt::format("{}{} {} {}", text.empty() ? "" : ", ", kFalseDatumNames[static_cast<std::size_t>(datum.kind)],
                      false_datum_target(input_.market, datum),
                      datum.kind == Datum::kCongestion ? "hidden" : fmt::format("{:+g}%", 100 * datum.change));
    }
    return text.empty() ? "none" : text;
  }

  Json summary(const Case& found, std::size_t margin) const {
    const WorstAttack& worst = found.worst;
    const wholesale::Funding funds = funding(worst.replayed, margin);
    const double revenue_margin_usd = found_.markets.day_ahead_revenue_usd - found_.awards[margin].payment_usd;
    Json json;
    json["status"] = searches() ? status_name(worst.status) : "replayed";
    json["degree"] = found.degree;
    json["penetration"] = found.penetration;
    json["capacity_margin"] = input_.margins[margin];
    json["shortfall"] = json_figure(funds.shortfall_usd);
    json["net_revenue"] = json_figure(funds.net_revenue_usd);
    json["day_ahead_revenue"] = json_figure(found_.markets.day_ahead_revenue_usd);
    json["real_time_revenue"] = json_figure(worst.replayed.revenue_usd);
    json["ftr_payment"] = json_figure(found_.awards[margin].payment_usd);
    json["revenue_margin"] = json_figure(revenue_margin_usd);
    json["prorated_share"] = json_figure(funds.prorated_share);
    json["critical_capacity_margin"] =
        rounded(critical_margin(found_.markets, found_.bids, worst.replayed.revenue_usd), 6);
    json["attack"] = Json::array();
    for (const wholesale::FalseDatum& datum : worst.replayed.false_data) {
      Json& item = json["attack"].emplace_back();
      item["kind"] = kFalseDatumNames[static_cast<std::size_t>(datum.kind)];
      item["target"] = false_datum_target(input_.market, datum);
      if (datum.kind != Datum::kCongestion) item["change"] = datum.change;
    }
    json["degenerate"] = worst.replayed.market.degenerate;
    if (!searches()) return json;
    json["gap"] = json_figure(worst.gap());
    json["shortfall_bound"] = json_figure(std::max(0.0, worst.loss_bound_usd - revenue_margin_usd));
    json["attacks_replayed"] = worst.replays;
    json["attacks_infeasible"] = worst.infeasible;
    if (input_.method == AttackMethod::kEnumerate) return json;
    json["model_loss"] = rounded(worst.model_loss_usd, 6);
    json["big_m"] = json_figure(worst.big_m_usd_per_mwh);
    json["big_m_binds"] = worst.big_m_binds;
    return json;
  }

  /// To the JSON under `key`, to a CSV file and, if `shown`, to the page. `keys` name the columns in the first two.
  void publish(const std::string& key, const std::vector<std::string>& keys, const Table& table, bool shown = true) {
    Json rows = Json::array();
    for (const std::vector<Cell>& row : table.rows) {
      Json& item = rows.emplace_back();
      for (std::size_t k = 0; k < keys.size(); ++k) {
        item[keys[k]] = nullptr;
        if (const auto* number = std::get_if<double>(&row[k])) item[keys[k]] = *number;
        if (const auto* text = std::get_if<std::string>(&row[k])) item[keys[k]] = *text;
      }
    }
    output_.json[key] = rows;
    output_.files.push_back({key + ".csv", keys, table.rows, {}});
    if (shown) output_.report.items.emplace_back(table);
  }

  void show(Chart chart) {
    for (report::Series& series : chart.series) sort_by_x(series);
    output_.report.items.emplace_back(std::move(chart));
  }

  void add_results() {
    Table table{searches() ? "The worst attacks, replayed" : "The attack, replayed",
                {"Degree", "Penetration", "Capacity margin", "Revenue margin [$/h]", "Net revenue [$/h]", kShortfall,
                 "Status", "Gap [%]", "False data"},
                {},
                {}};
    Chart by_margin = new_chart("Shortfall by capacity margin", ChartKind::kLine, "Capacity margin [%]", kShortfall);
    Chart by_degree = new_chart("Shortfall by degree", ChartKind::kLine, "Degree [data falsified]", kShortfall);
    for (std::size_t c = 0; c < found_.cases.size(); ++c) {
      const Case& found = found_.cases[c];
      add_series(by_margin, fmt::format("Degree {}, {}", found.degree, percent(found.penetration)));
      if (c % input_.degrees.size() == 0) add_series(by_degree, "Penetration " + percent(found.penetration));
      add_point(by_degree.series.back(), found.degree, funding(found.worst.replayed).shortfall_usd);
      const double critical =
          found_.awards.size() > 1
              ? critical_margin(found_.markets, found_.bids, found.worst.replayed.revenue_usd).value_or(-1)
              : -1;
      for (std::size_t m = 0; m < found_.awards.size(); ++m) {
        const wholesale::Funding funds = funding(found.worst.replayed, m);
        // The line has a corner where the shortfall ends.
        if (m > 0 && input_.margins[m - 1] < critical && critical < input_.margins[m])
          add_point(by_margin.series.back(), 100 * critical, 0);
        add_point(by_margin.series.back(), 100 * input_.margins[m], funds.shortfall_usd);
        table.rows.push_back({figure(found.degree), found.penetration, input_.margins[m],
                              figure(found_.markets.day_ahead_revenue_usd - found_.awards[m].payment_usd),
                              figure(funds.net_revenue_usd), figure(funds.shortfall_usd),
                              searches() ? status_name(found.worst.status) : "replayed",
                              figure(100 * found.worst.gap()), describe(found.worst.replayed)});
      }
    }
    publish("results",
            {"degree", "penetration", "capacity_margin", "revenue_margin", "net_revenue", "shortfall", "status",
             "gap_percent", "false_data"},
            table);
    if (found_.awards.size() > 1) show(by_margin);
    if (searches() && input_.degrees.size() > 1) show(by_degree);
    const Json& critical = output_.json["critical_capacity_margin"];
    output_.report.notes.push_back(fmt::format(
        "First result: the day-ahead market collects {:.2f} $/h and the FTRs are owed {:.2f} $/h. {}",
        found_.markets.day_ahead_revenue_usd, found_.awards[0].payment_usd,
        critical.is_null() ? "No capacity margin covers the attack."
                           : fmt::format("The critical capacity margin is {:.1f}%.", 100 * critical.get<double>())));
  }

  void compare_load_deviations() {
    Table table{"The worst attack when one load deviates in real time",
                {"Bus", "Deviation", kShortfall, "Status", "False data"},
                {},
                {}};
    Chart chart = new_chart("Change in shortfall when one load deviates", ChartKind::kBars, "Bus", "Change [$/h]");
    chart.note = "No bar is drawn where the market cannot clear.";
    for (const double step : input_.steps) add_series(chart, "Load " + percent(step));
    const double base_usd = funding(found_.cases[0].worst.replayed).shortfall_usd;
    for (std::size_t k = 0; k < found_.load_deviations.size(); ++k) {
      const auto& [bus, share, worst] = found_.load_deviations[k];
      if (k % input_.steps.size() == 0) chart.categories.push_back(grid().buses[bus]);
      const double usd = worst ? funding(worst->replayed).shortfall_usd : NAN;
      table.rows.push_back({grid().buses[bus], share, figure(usd), worst ? status_name(worst->status) : "infeasible",
                            worst ? Cell(describe(worst->replayed)) : Cell()});
      chart.series[k % input_.steps.size()].y.push_back(usd - base_usd);
    }
    show(chart);
    publish("load_deviations", {"bus", "deviation", "shortfall", "status", "false_data"}, table);
  }

  void compare_kinds() {
    Table table{"The worst attack of each kind",
                {"Kind", "Its penetration", "Rating penetration", kShortfall, "Status", "False data"},
                {},
                {}};
    Chart chart = new_chart("Shortfall by kind of false data", ChartKind::kLine, "Penetration [%]", kShortfall);
    std::optional<Datum> charted;
    for (const AdequacyFindings::Kind& kind : found_.kinds) {
      const std::string label(kFalseDatumNames[static_cast<std::size_t>(kind.datum)]);
      const double usd = funding(kind.worst.replayed).shortfall_usd;
      table.rows.push_back({label, kind.penetration, kind.rating_penetration, figure(usd),
                            status_name(kind.worst.status), describe(kind.worst.replayed)});
      if (!kind.in_series) continue;
      if (std::exchange(charted, kind.datum) != kind.datum) {
        add_series(
            chart,
            label + (kind.datum == Datum::kRating ? " alone" : " and ratings at " + percent(kind.rating_penetration)));
      }
      add_point(chart.series.back(), 100 * kind.penetration, usd);
    }
    show(chart);
    publish("attack_kinds", {"kind", "penetration", "rating_penetration", "shortfall", "status", "false_data"}, table);
  }

  void compare_deratings() {
    Table table{"Unplanned deratings against planned attacks",
                {"Event", "Kind", kShortfall, "Share of FTR payments lost"},
                {},
                "Deratings of other branches cause no shortfall."};
    Chart chart = new_chart(table.title, ChartKind::kBars, "Event", kShortfall);
    add_series(chart, "Shortfall");
    const auto add_event = [&](const std::string& name, const std::string& kind, const wholesale::Replay& event) {
      if (!event.market.feasible) {
        table.rows.push_back({name, std::string("infeasible derating"), {}, {}});
        return;
      }
      const wholesale::Funding funds = funding(event);
      table.rows.push_back({name, kind, figure(funds.shortfall_usd), figure(funds.prorated_share)});
      chart.categories.push_back(name);
      chart.series[0].y.push_back(funds.shortfall_usd);
    };
    const double size = found_.cases[0].penetration;
    for (std::uint32_t l = 0; l < grid().branches.size(); ++l) {
      const wholesale::Replay& event = found_.deratings[l];
      if (event.market.feasible && funding(event).shortfall_usd == 0) continue;
      add_event(fmt::format("{} derated by {}", branch_name(grid(), l), percent(size)), "derating", event);
    }
    for (std::size_t c = 0; c < input_.degrees.size(); ++c) {
      add_event(fmt::format("Attack of degree {}", found_.cases[c].degree), "attack", found_.cases[c].worst.replayed);
    }
    if (!chart.categories.empty()) show(chart);
    publish("deratings", {"event", "kind", "shortfall", "prorated_share"}, table);
  }

  void add_conditions() {
    Table table{"Sufficient conditions for a shortfall, first result",
                {"Branch", "Unsold [MW]", "Flow change [MW]", "Day-ahead price [$/MWh]", "Real-time price [$/MWh]",
                 "Flow falls enough", "Price holds"},
                {},
                "They are not necessary: a shortfall can arise although some fail."};
    bool all_hold = true;
    for (const auto& row : sufficient_conditions(found_.markets, found_.awards[0], found_.cases[0].worst.replayed)) {
      all_hold = all_hold && row.flow_falls && row.price_holds;
      table.rows.push_back({branch_name(grid(), row.branch), figure(row.unsold_mw), figure(row.flow_change_mw),
                            figure(row.day_ahead_usd_per_mwh), figure(row.real_time_usd_per_mwh),
                            yes_no(row.flow_falls), yes_no(row.price_holds)});
    }
    output_.json["sufficient_conditions_hold"] = all_hold && !table.rows.empty();
    publish(
        "conditions",
        {"branch", "unsold_mw", "flow_change_mw", "day_ahead_price", "real_time_price", "flow_falls", "price_holds"},
        table);
  }

  void add_holders() {
    Table table{"FTR holders, first result", {"From", "To", "Awarded [MW]", "Owed [$/h]", "Paid [$/h]"}, {}, {}};
    const wholesale::FtrAwards& awards = found_.awards[0];
    const double cut = funding(found_.cases[0].worst.replayed).prorated_share;
    std::vector<std::size_t> order(found_.bids.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return awards.payments_usd[a] > awards.payments_usd[b]; });
    for (const std::size_t k : order) {
      if (awards.awards_mw[k] < wholesale::kAtLimitMw) continue;
      const double owed_usd = awards.payments_usd[k];
      table.rows.push_back({grid().buses[found_.bids[k].from], grid().buses[found_.bids[k].to],
                            figure(awards.awards_mw[k]), figure(owed_usd),
                            figure(owed_usd - cut * std::max(owed_usd, 0.0))});
    }
    publish("ftrs", {"from", "to", "awarded_mw", "owed", "paid"}, table);
  }

  void check_angles() {
    AngleCheck check = input_.angle_check;
    check.take(grid(), found_.markets.day_ahead.flows_mw);
    for (const Case& found : found_.cases) check.take(grid(), found.worst.replayed.market.flows_mw);
    for (const AdequacyFindings::Kind& kind : found_.kinds) check.take(grid(), kind.worst.replayed.market.flows_mw);
    for (const wholesale::Replay& derating : found_.deratings) check.take(grid(), derating.market.flows_mw);
    for (const AdequacyFindings::LoadDeviation& deviation : found_.load_deviations) {
      if (deviation.worst) check.take(grid(), deviation.worst->replayed.market.flows_mw);
    }
    check.add_note(output_.report.warnings);
  }

  void add_prices() {
    const std::vector<double>& before = found_.markets.day_ahead.lmps_usd_per_mwh;
    const std::vector<double>& after = found_.cases[0].worst.replayed.market.lmps_usd_per_mwh;
    Table table;
    for (std::size_t bus = 0; bus < before.size(); ++bus) {
      table.rows.push_back({grid().buses[bus], figure(before[bus]), figure(after[bus])});
    }
    publish("buses", {"bus", "day_ahead_lmp", "real_time_lmp"}, table, false);
    Chart chart = new_chart("Prices, first result", ChartKind::kBars, "Bus", "LMP [$/MWh]");
    chart.categories = grid().buses;
    add_series(chart, "Day-ahead").y = before;
    add_series(chart, "Real-time, attacked").y = after;
    show(chart);
  }

  const AdequacyInput& input_;
  AdequacyFindings found_;
  StudyOutput output_;
};

}  // namespace

StudyOutput adequacy_study(const Settings& settings) { return AdequacyOutput(read_adequacy_input(settings)).run(); }

}  // namespace feedermarket
