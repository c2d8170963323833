#include "studies/wholesale/misreport.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "studies/wholesale/clear.hpp"
#include "studies/wholesale/misreport_input.hpp"
#include "support/progress.hpp"

namespace feedermarket {
namespace {

using namespace wholesale;

/// Enough for a report on the edge of a switch of dispatch to be replayed.
constexpr int kMisreportDecimals = 12;
/// Of one generator's cost at one vertex; some minutes of work.
constexpr double kMostCostEvaluations = 2e11;

using Rows = std::vector<std::vector<report::Cell>>;

struct Column {
  std::string key, heading;
};

/// Adds the rows to the JSON and the files under `name`, and to the report if they have a title.
void publish(StudyOutput& output, const std::string& name, const std::string& title, const std::vector<Column>& columns,
             const Rows& rows) {
  report::Table file{name + ".csv", {}, rows}, table{title, {}, rows};
  for (const Column& column : columns) {
    file.columns.push_back(column.key);
    table.columns.push_back(column.heading);
  }
  Json list = Json::array();
  for (const auto& row : rows) {
    Json& item = list.emplace_back();
    for (std::size_t column = 0; column < columns.size(); ++column) {
      Json& value = item[columns[column].key];
      if (const auto* text = std::get_if<std::string>(&row[column])) value = *text;
      if (const auto* number = std::get_if<double>(&row[column])) value = rounded(*number, kMisreportDecimals);
    }
  }
  output.json[name] = std::move(list);
  output.files.push_back(std::move(file));
  if (!title.empty()) output.report.items.emplace_back(std::move(table));
}

const std::string& name_of(const Payoff& payoff) { return kMechanismNames[static_cast<std::size_t>(payoff.mechanism)]; }

std::string name_of(const MisreportInput& input, const Coalition& coalition) {
  std::string name;
  for (const std::uint32_t member : coalition) name += (name.empty() ? "" : "+") + input.generators[member];
  return name;
}

/// A search's stream goes by names, so that its result does not depend on what else the study lists.
Lie search(const MisreportInput& input, const ConcaveOpf& opf, const FallingCosts& truth, const Coalition& coalition,
           const Payoff& payoff, const Random& random) {
  return best_lie(opf, truth, coalition, payoff, input.search,
                  random.fork(name_of(payoff)).fork(name_of(input, coalition)));
}

bool has_negative_cost(const Outcome& outcome) {
  return std::any_of(outcome.accounts.begin(), outcome.accounts.end(),
                     [](const auto& account) { return std::min(account.true_cost, account.reported_cost) < -1e-9; });
}

void check_angles(AngleCheck& check, const Market& market, const Outcome& outcome) {
  if (!check.has_limits()) return;
  std::vector<double> injections_mw = market.loads_mw;
  for (double& mw : injections_mw) mw = -mw;
  for (std::size_t unit = 0; unit < market.generators.size(); ++unit)
    injections_mw[market.generators[unit].bus] += outcome.accounts[unit].mw;
  check.take(market.grid, ShiftFactors(market.grid).flows_mw(injections_mw));
}

/// A chart with one bar for each coalition and payoff.
report::Chart bars(const MisreportInput& input, const std::string& title, const std::string& y_label) {
  report::Chart chart{title, report::ChartKind::kBars, "Liars", y_label};
  for (const Coalition& coalition : input.coalitions) chart.categories.push_back(name_of(input, coalition));
  return chart;
}

void add_nominal(StudyOutput& output, const MisreportInput& input, const ConcaveOpf& opf, AngleCheck& angle_check) {
  Rows accounts, lies;
  report::Chart chart = bars(input, "Gain from the best lie", "Gain [$/h]");
  bool degenerate = false, negative = false;
  const auto record = [&](const std::string& name, const Payoff& payoff, const Outcome& outcome) {
    degenerate = degenerate || outcome.degenerate_prices;
    negative = negative || has_negative_cost(outcome);
    if (input.market) check_angles(angle_check, *input.market, outcome);
    for (std::size_t unit = 0; unit < outcome.accounts.size(); ++unit) {
      const auto& account = outcome.accounts[unit];
      accounts.push_back({name, name_of(payoff), input.generators[unit], account.report.a, account.report.m, account.mw,
                          account.reported_cost, account.true_cost, account.income, account.profit()});
    }
  };
  std::vector<GivenReport> given{{"honest", input.truth}};
  given.insert(given.end(), input.reports.begin(), input.reports.end());
  for (const GivenReport& report : given) {
    for (const Payoff& payoff : input.payoffs) {
      record(report.name, payoff, pay_generators(opf, input.truth, report.costs, payoff));
    }
  }
  for (const Payoff& payoff : input.payoffs) {
    chart.series.push_back({name_of(payoff)});
    for (const Coalition& coalition : input.coalitions) {
      const Lie lie = search(input, opf, input.truth, coalition, payoff, Random(input.seed));
      const std::string liars = name_of(input, coalition);
      if (lie.pays()) record("best lie of " + liars, payoff, lie.lying);
      const double social_change = lie.lying.social_cost() - lie.honest.social_cost();
      const double true_change = lie.lying.true_cost() - lie.honest.true_cost();
      lies.push_back({name_of(payoff), liars, lie.honest.profit(coalition), lie.gain,
                      social_change - true_change - lie.gain, lie.honest.social_cost(), social_change, true_change});
      chart.series.back().y.push_back(lie.gain);
    }
  }
  publish(output, "lies", "Best lies [$/h]",
          {{"payoff", "Payoff"},
           {"liars", "Liars"},
           {"honest_profit_usd_per_h", "Honest profit"},
           {"gain_usd_per_h", "Gain"},
           {"others_gain_usd_per_h", "Others' gain"},
           {"honest_social_cost_usd_per_h", "Honest social cost"},
           {"social_cost_change_usd_per_h", "Its change"},
           {"true_cost_change_usd_per_h", "True cost change"}},
          lies);
  output.report.items.emplace_back(std::move(chart));
  publish(output, "accounts", "Accounts [$/h]",
          {{"report", "Report"},
           {"payoff", "Payoff"},
           {"generator", "Generator"},
           {"a", "a"},
           {"m", "m"},
           {"p_mw", "Output [MW]"},
           {"reported_cost_usd_per_h", "Reported cost"},
           {"true_cost_usd_per_h", "True cost"},
           {"income_usd_per_h", "Income"},
           {"profit_usd_per_h", "Profit"}},
          accounts);
  auto& warnings = output.report.warnings;
  if (degenerate) warnings.emplace_back("More limits bind than fix a dispatch, so its LMPs may be one choice of many.");
  if (negative) warnings.emplace_back("A generator runs beyond a / m, where its true or reported cost is negative.");
}

void add_tallies(StudyOutput& output, const MisreportInput& input, const std::vector<LyingTally>& tallies) {
  Rows rows;
  report::Chart chart = bars(input, "How often lying pays", "Trials [%]");
  auto tally = tallies.begin();
  for (const Payoff& payoff : input.payoffs) {
    chart.series.push_back({name_of(payoff)});
    for (const Coalition& coalition : input.coalitions) {
      const double count = tally->trials, share = tally->paid / count;
      rows.push_back({name_of(payoff), name_of(input, coalition), 100 * share,
                      100 * std::sqrt(share * (1 - share) / count), tally->gain / count,
                      100 * tally->social_cost_rose / count, 100 * tally->social_cost_fell / count,
                      tally->social_cost_change / count, tally->true_cost_change / count});
      chart.series.back().y.push_back(100 * share);
      ++tally;
    }
  }
  publish(output, "randomised", fmt::format("Over {} random markets (means in $/h)", tallies.front().trials),
          {{"payoff", "Payoff"},
           {"liars", "Liars"},
           {"pays_percent", "Pays [%]"},
           {"standard_error_percent", "Std. error"},
           {"mean_gain_usd_per_h", "Gain"},
           {"social_cost_rose_percent", "Social cost up [%]"},
           {"social_cost_fell_percent", "Down [%]"},
           {"mean_social_cost_change_usd_per_h", "Its change"},
           {"mean_true_cost_change_usd_per_h", "True cost change"}},
          rows);
  output.report.items.emplace_back(std::move(chart));
}

void add_randomised(StudyOutput& output, const MisreportInput& input, const Market& nominal, AngleCheck& angle_check) {
  std::vector<LyingTally> tallies(input.payoffs.size() * input.coalitions.size());
  Rows rows;
  int infeasible = 0, negative = 0, degenerate = 0;
  for (int trial = 1; trial <= input.trials; ++trial) {
    report_progress(fmt::format("trial {} of {}", trial, input.trials));
    const Random random = Random(input.seed).fork(static_cast<std::uint64_t>(trial));
    Market market = nominal;
    FallingCosts truth = input.truth;
    randomise(market, truth, input.spreads, random.fork("market"));
    const ConcaveOpf opf(market);
    if (!opf.feasible()) {
      ++infeasible;
      continue;
    }
    negative += has_negative_cost(pay_generators(opf, truth, truth, {})) ? 1 : 0;
    bool any_degenerate = false;
    auto tally = tallies.begin();
    for (const Payoff& payoff : input.payoffs) {
      for (const Coalition& coalition : input.coalitions) {
        const Lie lie = search(input, opf, truth, coalition, payoff, random);
        (tally++)->add(lie);
        check_angles(angle_check, market, lie.honest);
        if (lie.pays()) check_angles(angle_check, market, lie.lying);
        any_degenerate = any_degenerate || lie.honest.degenerate_prices || lie.lying.degenerate_prices;
        rows.push_back({static_cast<double>(trial), name_of(payoff), name_of(input, coalition),
                        lie.honest.profit(coalition), lie.gain, lie.honest.social_cost(), lie.lying.social_cost()});
      }
    }
    degenerate += any_degenerate ? 1 : 0;
  }
  const auto count = [&](const char* key, int trials, const char* what) {
    output.json[key] = trials;
    if (trials > 0) output.report.warnings.push_back(fmt::format("In {} of {} trials {}.", trials, input.trials, what));
  };
  count("infeasible_trials", infeasible, "no dispatch is feasible; they are left out");
  count("negative_cost_trials", negative, "an honest generator runs at a negative cost; they are counted");
  count("degenerate_trials", degenerate, "the LMPs may be one choice of many; they are counted");
  if (infeasible == input.trials) {
    output.succeeded = false;
    output.json["status"] = "infeasible";
    return;
  }
  add_tallies(output, input, tallies);
  publish(output, "trials", "",
          {{"trial"},
           {"payoff"},
           {"liars"},
           {"honest_profit_usd_per_h"},
           {"gain_usd_per_h"},
           {"honest_social_cost_usd_per_h"},
           {"social_cost_usd_per_h"}},
          rows);
}

void refuse_endless_search(const Settings& settings, const MisreportInput& input, const ConcaveOpf& opf) {
  double members = 0;
  for (const Coalition& coalition : input.coalitions) members += static_cast<double>(coalition.size());
  const double evaluations = members * input.search.restarts * input.search.steps * (input.trials + 1) *
                             static_cast<double>(input.payoffs.size() * opf.vertices_mw().size() * input.truth.size());
  if (evaluations <= kMostCostEvaluations) return;
  throw InputError(settings.where(), fmt::format("the study needs {:.1e} cost evaluations, and the most is {:.0e}; "
                                                 "use fewer trials, liars, payoffs or annealing steps",
                                                 evaluations, kMostCostEvaluations));
}

StudyOutput run_study(const Settings& settings, const MisreportInput& input) {
  const ConcaveOpf opf = input.market ? ConcaveOpf(*input.market) : ConcaveOpf(input.dispatches_mw);
  refuse_endless_search(settings, input, opf);
  StudyOutput output;
  output.report.title = input.title;
  output.succeeded = opf.feasible();
  output.json["status"] = opf.feasible() ? "ok" : "infeasible";
  if (input.market && !opf.feasible()) {
    output.report.warnings.push_back(why_not_cleared(input.market->grid, {}, solve_dc_opf(*input.market)));
    return output;
  }
  output.json["vertices"] = opf.vertices_mw().size();
  output.report.notes.push_back(fmt::format(
      "Each dispatch is the cheapest of {} {}. Lies stay within {:g}%; annealing may miss a better one.",
      opf.vertices_mw().size(), input.market ? "vertices, so a global optimum" : "given", 100 * input.search.bound));
  AngleCheck angle_check = input.angle_check;
  if (input.market && input.trials > 0) add_randomised(output, input, *input.market, angle_check);
  report_progress("seeking the best lies");
  add_nominal(output, input, opf, angle_check);
  angle_check.add_note(output.report.warnings);
  return output;
}

}  // namespace

StudyOutput misreport_study(const Settings& settings) {
  const MisreportInput input = read_misreport_input(settings);
  try {
    report_progress("listing the dispatches");
    StudyOutput output = run_study(settings, input);
    output.report.warnings.insert(output.report.warnings.begin(), input.warnings.begin(), input.warnings.end());
    return output;
  } catch (const TooLargeToEnumerate& error) {
    settings.fail("case", fmt::format("{}; use fewer generators or ratings", error.what()));
  }
}

}  // namespace feedermarket
