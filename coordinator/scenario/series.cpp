#include "coordinator/scenario/series.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "coordinator/scenario/grid_setup.hpp"
#include "coordinator/scenario/price_file.hpp"
#include "coordinator/scenario/profile_library.hpp"
#include "support/series/zone_rule.hpp"

namespace feedermarket {
namespace {

/// The start of the price file, as a user would write it.
std::string first_time(const PriceFile& prices) {
  const TimeSeries& series = prices.usd_per_mwh;
  if (!series.clock().anchored) return iso_text(series.clock().wall_s(series.begin_utc_s()));
  const EpochSeconds wall_s = prices.local.wall_s(series.begin_utc_s());
  const bool comes_twice = prices.local.instants(wall_s).size() > 1;
  return iso_text(wall_s) + (comes_twice ? offset_text(prices.local.offset_s(series.begin_utc_s())) : "");
}

RunSpan read_span(const Settings& file, const std::optional<WallClock>& local, const std::optional<PriceFile>& prices,
                  Scenario& scenario) {
  const Stamp start = read_stamp(file, "start", prices ? first_time(*prices) : "2019-01-01T00:00");
  RunSpan run{.clock = prices ? prices->local
                              : local.value_or(WallClock{start.offset_s.value_or(0), start.offset_s.has_value()}),
              .duration_s = scenario.timing.duration_s,
              .period_s = scenario.timing.primary_period_s()};
  run.start_utc_s = instant_of(file, "start", start, run.clock, scenario.notes);
  const EpochSeconds end_utc_s = run.start_utc_s + std::llround(run.duration_s);
  for (const WallClock::Change& change : run.clock.changes) {
    if (change.utc_s <= run.start_utc_s || change.utc_s >= end_utc_s) continue;
    scenario.notes.push_back(fmt::format(
        "the clock goes {} from {} to {}{}; time_s and duration count elapsed time, so the run ends at {}",
        change.after_s > change.before_s ? "forward" : "back", iso_text(change.utc_s + change.before_s),
        iso_text(change.utc_s + change.after_s).substr(11), run.clock.anchored ? "" : ", as the price file's rows show",
        iso_text(run.clock.wall_s(end_utc_s))));
  }
  if (!run.clock.changes.empty() && year_of(run.clock.changes.back().utc_s) == kLastYearOfClockChanges &&
      year_of(end_utc_s) > kLastYearOfClockChanges) {
    scenario.notes.push_back(
        fmt::format("clock changes after {} are not known, and are left out", kLastYearOfClockChanges));
  }
  return run;
}

std::vector<double> price_means(const Settings& section, std::optional<PriceFile>& prices, const RunSpan& run,
                                std::vector<std::string>& notes) {
  if (!prices) {
    const double price = section.number("constant", {-1e5, 1e5});
    if (const auto doubt = doubt_about_unit("prices.constant", price)) notes.push_back(*doubt);
    std::vector<double> means(run.intervals(), price);
    return means;
  }
  TimeSeries& series = prices->usd_per_mwh;
  Alignment alignment;
  // A file with no stamps is on no zone's clock, and follows local time.
  if (series.clock().anchored == run.clock.anchored) alignment.from_utc_s = run.start_utc_s;
  std::vector<double> means = interval_means(series, run, alignment, "change start or duration");
  for (std::string& note : series.notes()) notes.push_back(std::move(note));
  return means;
}

void read_price_background(const TimeSeries& series, const RunSpan& run, Background& background) {
  const auto [least, largest] = series.value_range();
  background.price_range_usd_per_mwh = {least, largest};
  const bool follows_local_time = series.clock().anchored != run.clock.anchored;
  const EpochSeconds start_s =
      follows_local_time ? run.start_wall_s() - series.clock().offset_s(run.start_wall_s()) : run.start_utc_s;
  for (std::size_t back = UsualPrice::intervals(run.period_s); back > 0; --back) {
    const double from_s = static_cast<double>(start_s) - static_cast<double>(back) * run.period_s;
    if (const std::optional<double> mean = series.mean_of_known(from_s, from_s + run.period_s))
      background.earlier_prices_usd_per_mwh.push_back(*mean);
  }
  std::vector<double>& weeks = background.weeks_of_prices_usd_per_mwh;
  while (static_cast<double>(weeks.size()) * run.period_s < Background::kDaysOfPrices * kDayS) {
    const double until_s = static_cast<double>(start_s) - static_cast<double>(weeks.size()) * run.period_s;
    const std::optional<double> mean = series.mean_of_known(until_s - run.period_s, until_s);
    if (!mean) break;
    weeks.push_back(*mean);
  }
  std::reverse(weeks.begin(), weeks.end());
}

}  // namespace

void read_series(const Settings& file, Scenario& scenario, const FeederFile& feeder) {
  read_prices_and_profiles(file, scenario, feeder);
}

std::unique_ptr<ProfileLibrary> read_prices_and_profiles(const Settings& file, Scenario& scenario,
                                                         const FeederFile& feeder) {
  std::vector<std::string>& notes = scenario.notes;
  const std::optional<WallClock> local = read_timezone(file);
  const Settings section = file.section("prices");
  std::optional<PriceFile> prices;
  if (section.has("file")) {
    if (section.has("constant"))
      section.fail("constant", "prices come from a constant or a file; remove one of the two");
    prices = read_price_file(section, local, notes);
  }
  const RunSpan run = read_span(file, local, prices, scenario);
  scenario.start = iso_text(run.start_wall_s());
  set_hour_of_day(feeder, static_cast<double>(run.start_wall_s() - midnight_of(run.start_wall_s())) / kHourS);
  if (section.has("wholesale") && (prices || section.has("constant")))
    section.fail("wholesale", "prices come from one source; remove 'constant' or 'file'");
  // A wholesale market's prices depend on the load, and are filled in afterwards.
  const std::vector<double> usd_per_mwh =
      section.has("wholesale") ? std::vector<double>(run.intervals()) : price_means(section, prices, run, notes);
  if (prices) scenario.first_values += prices->usd_per_mwh.first_values("$/MWh");
  if (prices) read_price_background(prices->usd_per_mwh, run, scenario.background);
  prices.reset();
  const double q_share = scenario.q_share = section.number("q_share", {0, 1}, 0.1);

  scenario.prices.resize(run.intervals());
  for (std::size_t i = 0; i < run.intervals(); ++i) scenario.prices[i] = {usd_per_mwh[i], usd_per_mwh[i] * q_share};
  return std::make_unique<ProfileLibrary>(file, run, local, feeder, scenario);
}

}  // namespace feedermarket
