#include "coordinator/scenario/charging_sessions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "grid/power.hpp"
#include "support/csv_reader.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace feedermarket {

namespace {

struct SessionRow {
  Stamp arrival;
  Stamp departure;
  double need_mwh = 0;
  Location where;
};

std::vector<SessionRow> read_rows(const std::filesystem::path& file) {
  constexpr std::size_t kMostSessions = 1'000'000;
  constexpr double kMostKwh = 1e4;
  std::vector<SessionRow> rows;
  CsvReader table(file,
                  {{"arrival", {"connection_time", "start"}},
                   {"departure", {"disconnect_time", "end"}},
                   {"kwh", {"delivered_energy (kWh)", "kwh_delivered", "energy_kwh", "delivered_energy", "energy"}}},
                  {false, 256 * kMebibyte});
  const auto stamp = [&](const char* column) {
    const std::optional<Stamp> parsed = parse_stamp(table.text(column));
    if (!parsed)
      table.fail(column, in_quotes(table.text(column)) + " is not a date and time, such as 2019-06-01 08:30");
    return parsed.value_or(Stamp{});
  };
  while (table.next()) {
    if (rows.size() == kMostSessions)
      throw InputError(table.where(), fmt::format("a file has at most {} sessions", kMostSessions));
    const double kwh = table.number("kwh");
    if (kwh < 0 || kwh > kMostKwh) table.fail("kwh", fmt::format("{:g} is not between 0 and {:g} kWh", kwh, kMostKwh));
    rows.push_back({stamp("arrival"), stamp("departure"), kwh / kKiloPerMega, table.where()});
  }
  if (rows.empty()) throw InputError({file.string()}, "the table has no session");
  return rows;
}

using Reading = std::optional<EpochSeconds> Stamp::*;

/// Month first or day first, whichever all the dates allow.
Reading reading_of_dates(const std::vector<SessionRow>& rows) {
  const auto suits = [&](Reading reading) {
    return std::all_of(rows.begin(), rows.end(),
                       [&](const SessionRow& row) { return row.arrival.*reading && row.departure.*reading; });
  };
  const bool is_month_first = suits(&Stamp::month_first_wall_s);
  const auto differs = std::find_if(rows.begin(), rows.end(), [](const SessionRow& row) {
    return row.arrival.month_first_wall_s != row.arrival.day_first_wall_s ||
           row.departure.month_first_wall_s != row.departure.day_first_wall_s;
  });
  if (differs != rows.end() && is_month_first == suits(&Stamp::day_first_wall_s))
    throw InputError(differs->where,
                     "the dates do not show whether the day or the month comes first; write them as 2019-06-01");
  return is_month_first ? &Stamp::month_first_wall_s : &Stamp::day_first_wall_s;
}

/// A stamp without an offset is on the run's clock, and so is every stamp if the run's zone is unknown.
double elapsed_s(const Stamp& stamp, Reading reading, const RunSpan& run) {
  const EpochSeconds wall_s = (stamp.*reading).value_or(0);
  if (stamp.offset_s && run.clock.anchored) return static_cast<double>(wall_s - *stamp.offset_s - run.start_utc_s);
  const std::vector<EpochSeconds> instants = run.clock.instants(wall_s);
  return static_cast<double>((instants.empty() ? wall_s - run.clock.offset_s(wall_s) : instants.front()) -
                             run.start_utc_s);
}

/// In whole steps. A vehicle that came before the start has had its share of the energy. Nothing if it misses the run.
std::optional<ChargingSession> within_run(ChargingSession session, const RunSpan& run) {
  if (session.departure_s <= 0 || session.arrival_s >= run.duration_s) return std::nullopt;
  if (session.arrival_s < 0) session.need_mwh *= session.departure_s / (session.departure_s - session.arrival_s);
  session.arrival_s = std::floor(std::max(session.arrival_s, 0.0) / run.period_s) * run.period_s;
  session.departure_s = std::ceil(session.departure_s / run.period_s) * run.period_s;
  return session;
}

}  // namespace

std::vector<ChargingSessions> read_charging_sessions(const std::filesystem::path& file, const RunSpan& run,
                                                     std::vector<std::string>& notes) {
  const std::vector<SessionRow> rows = read_rows(file);
  const Reading reading = reading_of_dates(rows);
  ChargingSessions sessions;
  for (const SessionRow& row : rows) {
    const ChargingSession session{elapsed_s(row.arrival, reading, run), elapsed_s(row.departure, reading, run),
                                  row.need_mwh};
    if (session.departure_s < session.arrival_s) throw InputError(row.where, "the departure is before the arrival");
    if (const auto kept = within_run(session, run)) sessions.push_back(*kept);
  }
  if (sessions.size() < rows.size()) {
    notes.push_back(fmt::format("{}: {} of its {} sessions fall within the run; the first in the file is at {}",
                                file.filename().string(), sessions.size(), rows.size(),
                                iso_text((rows.front().arrival.*reading).value_or(0))));
  }
  std::stable_sort(sessions.begin(), sessions.end(),
                   [](const auto& a, const auto& b) { return a.arrival_s < b.arrival_s; });
  std::vector<ChargingSessions> chargers;
  std::multimap<double, std::size_t> free_from_s;
  for (const ChargingSession& session : sessions) {
    const bool is_any_free = !free_from_s.empty() && free_from_s.begin()->first <= session.arrival_s;
    const std::size_t charger = is_any_free ? free_from_s.extract(free_from_s.begin()).mapped() : chargers.size();
    if (!is_any_free) chargers.emplace_back();
    chargers[charger].push_back(session);
    free_from_s.emplace(session.departure_s, charger);
  }
  return chargers;
}

ChargingSessions draw_charging_sessions(const RunSpan& run, double charger_mw, Random draws) {
  constexpr double kChanceOfCharging = 0.8;
  const auto spread_h = [&](double mean_h, double deviation_h) {
    return mean_h + deviation_h * std::clamp(draws.normal(), -2.5, 2.5);
  };
  const EpochSeconds first_midnight_s = midnight_of(run.start_wall_s()) - kDayS;
  ChargingSessions sessions;
  for (EpochSeconds day_s = first_midnight_s - run.start_wall_s(); static_cast<double>(day_s) < run.duration_s;
       day_s += kDayS) {
    const double arrival_h = spread_h(18, 2);
    const double departure_h = spread_h(24 + 7.5, 1);
    const double need_mwh = std::min(draws.uniform(4, 20) / kKiloPerMega, charger_mw * (departure_h - arrival_h));
    const auto at_s = [&](double hour) { return static_cast<double>(day_s) + hour * kSecondsPerHour; };
    const auto kept = within_run({at_s(arrival_h), at_s(departure_h), need_mwh}, run);
    if (draws.chance(kChanceOfCharging) && kept) sessions.push_back(*kept);
  }
  return sessions;
}

}  // namespace feedermarket
