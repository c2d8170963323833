#include "support/series/zone_rule.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>

#include "support/series/calendar.hpp"

namespace feedermarket {
namespace {

/// The local time of a change: on a weekday of the first to fourth week of a month, or of its last if `week` is 5.
struct YearlyDate {
  int month = 0, week = 0, weekday = 0;
  std::int32_t time_s = 2 * kHourS;

  EpochSeconds wall_s(int year) const {
    const std::chrono::year_month in_month = std::chrono::year(year) / month;
    const std::chrono::weekday day(static_cast<unsigned>(weekday));
    const std::chrono::sys_days date = week == 5 ? std::chrono::sys_days(in_month / day[std::chrono::last])
                                                 : std::chrono::sys_days(in_month / day[static_cast<unsigned>(week)]);
    return EpochSeconds{date.time_since_epoch().count()} * kDayS + time_s;
  }
};

/// Takes the parts of a rule from its front, and remembers whether one was not as expected.
class RuleReader {
 public:
  explicit RuleReader(std::string_view rule) : rest_(rule) {}

  bool failed() const { return failed_; }
  bool at_end() const { return rest_.empty(); }
  bool is_next(char letter) const { return rest_.starts_with(letter); }

  /// Such as PST, or <+1030>.
  void skip_abbreviation() {
    const std::size_t length = is_next('<') ? rest_.find('>') + 1 : rest_.find_first_of("+-0123456789,");
    failed_ = failed_ || length == 0 || length == std::string_view::npos;
    rest_.remove_prefix(std::min(length, rest_.size()));
  }

  /// Hours with a sign, and then perhaps minutes and seconds.
  std::int32_t time_s() {
    const int sign = take('-') ? -1 : 1;
    take('+');
    std::int32_t seconds = number(167) * 3600;
    if (take(':')) seconds += number(59) * 60;
    if (take(':')) seconds += number(59);
    return sign * seconds;
  }

  /// Such as ",M3.2.0" or ",M10.5.0/3".
  YearlyDate date() {
    YearlyDate date;
    date.month = after(",M").number(12);
    date.week = after(".").number(5);
    date.weekday = after(".").number(6);
    if (take('/')) date.time_s = time_s();
    failed_ = failed_ || date.month == 0 || date.week == 0;
    return date;
  }

 private:
  bool take(char letter) {
    const bool found = is_next(letter);
    if (found) rest_.remove_prefix(1);
    return found;
  }

  RuleReader& after(std::string_view letters) {
    for (const char letter : letters) failed_ = !take(letter) || failed_;
    return *this;
  }

  int number(int most) {
    int value = 0;
    const std::from_chars_result read = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    failed_ = failed_ || read.ec != std::errc() || value < 0 || value > most;
    rest_.remove_prefix(static_cast<std::size_t>(read.ptr - rest_.data()));
    return failed_ ? 0 : value;
  }

  std::string_view rest_;
  bool failed_ = false;
};

std::vector<std::filesystem::path> zone_folders() {
  std::vector<std::filesystem::path> folders;
  if (const char* chosen = std::getenv("TZDIR")) folders.emplace_back(chosen);
  if (const char* conda = std::getenv("CONDA_PREFIX"))
    folders.push_back(std::filesystem::path(conda) / "share/zoneinfo");
  folders.emplace_back("/usr/share/zoneinfo");
  return folders;
}

}  // namespace

std::optional<std::string> closing_rule_of(const std::string& zone) {
  for (const std::filesystem::path& folder : zone_folders()) {
    std::ifstream file(folder / zone, std::ios::binary);
    std::string bytes(std::istreambuf_iterator<char>(file), {});
    if (!bytes.starts_with("TZif") || !bytes.ends_with('\n')) continue;
    bytes.pop_back();
    return bytes.substr(bytes.rfind('\n') + 1);
  }
  return std::nullopt;
}

bool continue_by_rule(WallClock& clock, std::string_view rule) {
  RuleReader reader(rule);
  if (reader.at_end()) return true;
  reader.skip_abbreviation();
  // A rule counts its offsets westward, and a WallClock eastward.
  const std::int32_t standard_s = -reader.time_s();
  if (reader.at_end()) return !reader.failed();
  reader.skip_abbreviation();
  const std::int32_t summer_s = reader.is_next(',') ? standard_s + 3600 : -reader.time_s();
  const YearlyDate begins = reader.date();
  const YearlyDate ends = reader.date();
  if (reader.failed() || !reader.at_end()) return false;

  const EpochSeconds listed_until_s = clock.changes.empty() ? 0 : clock.changes.back().utc_s;
  for (int year = year_of(listed_until_s); year <= kLastYearOfClockChanges; ++year) {
    std::array<WallClock::Change, 2> changes{{{begins.wall_s(year) - standard_s, standard_s, summer_s},
                                              {ends.wall_s(year) - summer_s, summer_s, standard_s}}};
    if (changes[1].utc_s < changes[0].utc_s) std::swap(changes[0], changes[1]);
    for (const WallClock::Change& change : changes) {
      if (change.utc_s > listed_until_s && clock.offset_s(change.utc_s) == change.before_s)
        clock.changes.push_back(change);
    }
  }
  return true;
}

}  // namespace feedermarket
