#include "support/series/alignment.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "support/text.hpp"

namespace feedermarket {
namespace {

/// A repeated series of a day or more is cut to whole days, so that it keeps its time of day.
EpochSeconds cycle_s(EpochSeconds length_s) { return length_s < kDayS ? length_s : length_s / kDayS * kDayS; }

EpochSeconds wrapped(EpochSeconds time_s, EpochSeconds begin_s, EpochSeconds period_s) {
  return begin_s + ((time_s - begin_s) % period_s + period_s) % period_s;
}

/// The series' instant that stands for an instant of the run.
EpochSeconds series_utc_s(const TimeSeries& series, const RunSpan& run, const Alignment& alignment,
                          EpochSeconds elapsed_s) {
  const EpochSeconds begin_s = series.begin_utc_s();
  if (alignment.from_utc_s) {
    const EpochSeconds utc_s = *alignment.from_utc_s + elapsed_s;
    return alignment.repeat ? wrapped(utc_s, begin_s, cycle_s(series.end_utc_s() - begin_s)) : utc_s;
  }
  const WallClock& clock = series.clock();
  const EpochSeconds run_utc_s = run.start_utc_s + elapsed_s;
  EpochSeconds wall_s = run.clock.wall_s(run_utc_s) + alignment.wall_shift_s;
  if (alignment.repeat) {
    const EpochSeconds length_s = clock.wall_s(series.end_utc_s() - 1) + 1 - clock.wall_s(begin_s);
    wall_s = wrapped(wall_s, clock.wall_s(begin_s), cycle_s(length_s > 0 ? length_s : series.end_utc_s() - begin_s));
  }
  const std::vector<EpochSeconds> instants = clock.instants(wall_s);
  if (instants.empty()) return wall_s - clock.offset_s(wall_s - kDayS);
  const std::vector<EpochSeconds> passes = run.clock.instants(run.clock.wall_s(run_utc_s));
  return passes.size() > 1 && passes.back() == run_utc_s ? instants.back() : instants.front();
}

}  // namespace

std::size_t RunSpan::intervals() const { return static_cast<std::size_t>(std::ceil(duration_s / period_s)); }

double RunSpan::length_s(std::size_t interval) const {
  return std::clamp(duration_s - static_cast<double>(interval) * period_s, std::min(1e-3, period_s), period_s);
}

Stamp read_stamp(const Settings& section, std::string_view key, std::optional<std::string> fallback) {
  const std::string text = section.text(key, std::move(fallback));
  const auto stamp = parse_number(text) ? std::nullopt : parse_stamp(text);
  if (!stamp || stamp->month_first_wall_s != stamp->day_first_wall_s) {
    section.fail(key, in_quotes(text) + " is not a date and time; write it as 2019-08-03T17:00");
  }
  return *stamp;
}

EpochSeconds instant_of(const Settings& section, std::string_view key, const Stamp& stamp, const WallClock& clock,
                        std::vector<std::string>& notes) {
  const EpochSeconds wall_s = stamp.month_first_wall_s.value_or(0);
  if (stamp.offset_s) {
    if (!clock.anchored)
      section.fail(key, "has an offset, but the file's time zone is unknown; set timezone, or drop the offset");
    return wall_s - *stamp.offset_s;
  }
  const std::vector<EpochSeconds> instants = clock.instants(wall_s);
  if (instants.empty())
    section.fail(key, iso_text(wall_s) + " is in the hour that the clock skips; choose another time");
  if (instants.size() > 1) {
    notes.push_back(fmt::format("{} {} comes twice, as the clock goes back; the first is used", key, iso_text(wall_s)));
  }
  return instants.front();
}

std::vector<double> interval_means(TimeSeries& series, const RunSpan& run, const Alignment& alignment,
                                   std::string_view advice) {
  const auto refuse = [&] {
    const WallClock& clock =
        alignment.from_utc_s && run.clock.anchored && series.clock().anchored ? run.clock : series.clock();
    const auto text = [&](EpochSeconds utc_s) { return iso_text(clock.wall_s(utc_s)); };
    throw InputError({series.file()},
                     fmt::format("the file covers {} to {}, but the run needs {} to {}; {}", text(series.begin_utc_s()),
                                 text(series.end_utc_s()), text(series_utc_s(series, run, alignment, 0)),
                                 text(series_utc_s(series, run, alignment, std::llround(run.duration_s))), advice));
  };
  // Clocks change, and cycles end, between pieces: the map from run to series is a plain shift within each.
  const auto shift_s = [&](EpochSeconds elapsed_s) {
    return series_utc_s(series, run, alignment, elapsed_s) - elapsed_s;
  };
  const auto piece_end_s = [&](EpochSeconds from_s, EpochSeconds to_s, EpochSeconds shift) {
    if (shift_s(to_s - 1) == shift) return to_s;
    while (to_s - from_s > 1) {
      const EpochSeconds middle_s = from_s + (to_s - from_s) / 2;
      if (shift_s(middle_s) == shift) {
        from_s = middle_s;
      } else {
        to_s = middle_s;
      }
    }
    return to_s;
  };

  std::vector<double> means(run.intervals());
  for (std::size_t i = 0; i < means.size(); ++i) {
    const double begin_s = static_cast<double>(i) * run.period_s;
    const double end_s = begin_s + run.length_s(i);
    for (double at_s = begin_s; at_s < end_s;) {
      const auto second = static_cast<EpochSeconds>(at_s);
      const EpochSeconds shift = shift_s(second);
      const EpochSeconds limit_s = std::min(second + kHourS, static_cast<EpochSeconds>(std::ceil(end_s)));
      const double to_s = std::min(end_s, static_cast<double>(piece_end_s(second, limit_s, shift)));
      const auto offset_s = static_cast<double>(shift);
      if (second + shift < series.begin_utc_s() || to_s + offset_s > static_cast<double>(series.end_utc_s())) refuse();
      means[i] += series.integral(at_s + offset_s, to_s + offset_s) / (end_s - begin_s);
      at_s = to_s;
    }
  }
  return means;
}

}  // namespace feedermarket
