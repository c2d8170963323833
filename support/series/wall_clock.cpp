#include "support/series/wall_clock.hpp"

#include <date/tz.h>

#include <algorithm>

#include "support/series/zone_rule.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

const std::vector<date::time_zone>& zones() {
  try {
    return date::get_tzdb().zones;
  } catch (const std::runtime_error& error) {
    throw RunError(std::string("the time zone database cannot be read; install tzdata: ") + error.what());
  }
}

WallClock listed_clock_of(const date::time_zone& zone) {
  const auto at = [](EpochSeconds utc_s) { return date::sys_seconds(std::chrono::seconds(utc_s)); };
  date::sys_info period = zone.get_info(at(0));
  WallClock clock{static_cast<std::int32_t>(period.offset.count()), true};
  while (period.end < at(new_year(2200))) {
    const auto before_s = static_cast<std::int32_t>(period.offset.count());
    period = zone.get_info(period.end);
    const auto after_s = static_cast<std::int32_t>(period.offset.count());
    if (after_s != before_s) clock.changes.push_back({period.begin.time_since_epoch().count(), before_s, after_s});
  }
  return clock;
}

/// Whether the zones' files leave out the changes that follow from a rule. New York's has held since 2007.
bool zone_files_are_slim() {
  static const bool slim = [] {
    const date::sys_seconds summer{std::chrono::seconds(new_year(2020) + 182 * kDayS)};
    return date::locate_zone("America/New_York")->get_info(summer).end > summer + std::chrono::seconds(366 * kDayS);
  }();
  return slim;
}

WallClock clock_of(const date::time_zone& zone) {
  WallClock clock = listed_clock_of(zone);
  if (!zone_files_are_slim()) return clock;
  const std::optional<std::string> rule = closing_rule_of(zone.name());
  if (!rule || !continue_by_rule(clock, *rule)) {
    throw RunError("the time zone files list no recent clock changes, and the rule for those of " + zone.name() +
                   " cannot be read; set TZDIR to the folder of the files");
  }
  return clock;
}

/// Whether the stamps show one of the clock's changes, and have no row in an hour that it skips.
bool shows_changes(const std::vector<EpochSeconds>& walls_s, bool stamps_end, const WallClock& clock) {
  bool shown = false;
  for (const WallClock::Change& change : clock.changes) {
    const EpochSeconds low_s = change.utc_s + std::min(change.before_s, change.after_s);
    const EpochSeconds high_s = change.utc_s + std::max(change.before_s, change.after_s);
    const auto first = std::lower_bound(walls_s.begin(), walls_s.end(), low_s);
    const auto last = std::upper_bound(first, walls_s.end(), high_s);
    if (change.after_s < change.before_s) {
      // A row that starts at the end of the repeated hour is past it.
      const auto past = stamps_end ? last : std::lower_bound(first, last, high_s);
      const auto repeats = [](auto from, auto to) { return std::adjacent_find(from, to) != to; };
      shown = shown ||
              (repeats(first, past) && !repeats(first - std::min<std::ptrdiff_t>(2, first - walls_s.begin()), first) &&
               !repeats(past, past + std::min<std::ptrdiff_t>(2, walls_s.end() - past)));
    } else if (first != last) {
      // An interval that ends at the change may be stamped on either side of it.
      if (*first != *(last - 1) || (*first != high_s && !(stamps_end && *first == low_s))) return false;
      const bool has_neighbours = first != walls_s.begin() && low_s - *(first - 1) <= kHourS &&
                                  (*first == high_s || (last != walls_s.end() && *last - high_s <= kHourS));
      shown = shown || has_neighbours;
    }
  }
  return shown;
}

}  // namespace

std::optional<WallClock> WallClock::named(std::string_view name) {
  if (const auto offset = parse_offset_s(name)) return WallClock{*offset, true};
  const std::string wanted = lower_case(trim(name));
  for (const date::time_zone& zone : zones()) {
    if (lower_case(zone.name()) == wanted) return clock_of(zone);
  }
  return std::nullopt;
}

std::int32_t WallClock::offset_s(EpochSeconds utc_s) const {
  const auto next =
      std::partition_point(changes.begin(), changes.end(), [&](const Change& change) { return change.utc_s <= utc_s; });
  return next == changes.begin() ? first_offset_s : (next - 1)->after_s;
}

std::vector<EpochSeconds> WallClock::instants(EpochSeconds shown_s) const {
  std::vector<EpochSeconds> found;
  for (const EpochSeconds side_s : {-kDayS, kDayS}) {
    const EpochSeconds utc_s = shown_s - offset_s(shown_s + side_s);
    if (wall_s(utc_s) == shown_s && (found.empty() || found.back() != utc_s)) found.push_back(utc_s);
  }
  return found;
}

std::optional<WallClock> read_timezone(const Settings& section) {
  if (!section.has("timezone")) return std::nullopt;
  const std::string name = section.text("timezone");
  if (auto clock = WallClock::named(name)) return clock;
  std::vector<std::string> names;
  for (const date::time_zone& zone : zones()) names.push_back(zone.name());
  const auto meant = near_miss(name, names);
  section.fail("timezone", "unknown time zone " + in_quotes(name) +
                               (meant ? "; did you mean " + in_quotes(*meant) + "?"
                                      : "; write a name such as America/Los_Angeles, or an offset such as -08:00"));
}

const std::vector<WallClock>& common_clocks() {
  static const std::vector<WallClock> clocks = [] {
    std::vector<WallClock> found;
    for (const char* name : {"America/Los_Angeles", "Europe/London", "Europe/Berlin", "Europe/Athens",
                             "Australia/Sydney", "Pacific/Auckland"}) {
      if (auto clock = WallClock::named(name)) found.emplace_back(std::move(*clock)).anchored = false;
    }
    return found;
  }();
  return clocks;
}

WallClock infer_clock(const std::vector<EpochSeconds>& walls_s, bool stamps_end) {
  for (const WallClock& clock : common_clocks()) {
    if (shows_changes(walls_s, stamps_end, clock)) return clock;
  }
  return {};
}

}  // namespace feedermarket
