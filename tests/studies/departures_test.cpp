#include <doctest/doctest.h>
#include <fmt/format.h>
#include <cmath>
#include <numbers>
#include "studies/surveillance/surveil.hpp"
#include "tests/fixtures.hpp"

namespace feedermarket::surveillance {
namespace {

struct Manipulation {
  const char* name;
  std::int64_t shortest_h, longest_h;
  Side side;  ///< unknown for either, by turns
  double (*height)(double hour, double hours);
  double least_f1;
};

constexpr double level(double /*hour*/, double /*hours*/) { return 1; }

constexpr std::array<Manipulation, 5> kManipulations{{
    {"step", 4, 9, Side::kRealTime, level, 0.9},
    {"day-ahead step", 4, 9, Side::kDayAhead, level, 0.8},
    {"one to three days", 24, 72, Side::kUnknown, level, 0.8},
    {"fading", 4, 9, Side::kRealTime, [](double hour, double hours) { return 1 - hour / hours; }, 0.6},
    {"smooth", 8, 14, Side::kRealTime,
     [](double hour, double hours) { return std::sin(std::numbers::pi * (hour + 1) / (hours + 1)); }, 0.6},
}};

/// Events of 15%, up or down. Returns the side that moved in each hour.
std::vector<Side> manipulate(std::vector<TradeHour>& trades, const Manipulation& how, Random random) {
  std::vector<Side> moved(trades.size());
  for (auto start = random.integer(20, 100); start + how.longest_h + 6 < std::ssize(trades);) {
    const auto hours = random.integer(how.shortest_h, how.longest_h);
    const Side side = how.side != Side::kUnknown ? how.side
                      : random.uniform() < 0.5   ? Side::kDayAhead
                                                 : Side::kRealTime;
    const double size = random.uniform() < 0.5 ? 0.15 : -0.15;
    for (std::int64_t hour = 0; hour < hours; ++hour) {
      TradeHour& trade = trades[start + hour];
      double& traded_mw = side == Side::kDayAhead ? trade.day_ahead_mw : trade.real_time_mw;
      traded_mw *= 1 + size * how.height(static_cast<double>(hour), static_cast<double>(hours));
      moved[start + hour] = side;
    }
    start += hours + how.longest_h + random.integer(50, 110);
  }
  return moved;
}

struct Marks {
  double found = 0, missed = 0, wrong = 0, untouched = 0, right_side = 0;

  void add(Side moved, const Verdict& verdict) {
    const bool flagged = verdict.type != TradeType::kLegitimate;
    if (moved == Side::kUnknown) ++untouched;
    if (moved == Side::kUnknown && flagged) ++wrong;
    if (moved != Side::kUnknown) ++(flagged ? found : missed);
    if (flagged && verdict.side == moved) ++right_side;
  }
  double f1() const { return 2 * found / (2 * found + missed + wrong); }
};

/// Each month of the history serves to train for the other, five times.
Marks trial(Trades history, const Manipulation& how, Method method) {
  const std::size_t half = history.size() / 2;
  Marks marks;
  for (std::size_t seed = 0; seed < 10; ++seed) {
    const Trades held_out = history.subspan((1 - seed % 2) * half, half);
    std::vector<TradeHour> trades(held_out.begin(), held_out.end());
    const std::vector<Side> moved = manipulate(trades, how, Random(seed));
    const std::vector<Verdict> verdicts =
        detect(train(history.subspan(seed % 2 * half, half), method, Role::kConsumer, 1), trades);
    for (std::size_t row = 0; row < half; ++row) marks.add(moved[row], verdicts[row]);
  }
  return marks;
}

TEST_CASE("departures of every shape and side are found" * doctest::skip(testing::shared_is_absent())) {
  const std::vector<TradeHour> history = read_trades({testing::shared_path("trades/history.csv")}).usable;
  for (const Manipulation& how : kManipulations) {
    const Marks ours = trial(history, how, Method::kAfterDay), plain = trial(history, how, Method::kThreshold);
    MESSAGE(fmt::format("{}: F1 {:.2f}, {:.1f}% of untouched hours, side {:.2f}; threshold {:.2f}, {:.1f}%", how.name,
                        ours.f1(), 100 * ours.wrong / ours.untouched, ours.right_side / ours.found, plain.f1(),
                        100 * plain.wrong / plain.untouched));
    CHECK(ours.f1() >= std::max(how.least_f1, plain.f1()));
    CHECK(ours.wrong <= 0.01 * ours.untouched);
    CHECK(ours.right_side >= 0.9 * ours.found);
  }
}

TEST_CASE("a departure is flagged in its own hours, with its side" * doctest::skip(testing::shared_is_absent())) {
  const auto read = [](const std::string& name) {
    return read_trades({testing::shared_path("cases/studies/" + name + ".csv")}).usable;
  };
  const Model model = train(read("history"), Method::kAfterDay, Role::kConsumer, 1);
  for (const std::string name : {"day-ahead-15", "day-ahead-30", "fading", "smooth"}) {
    CAPTURE(name);
    const std::vector<Verdict> verdicts = detect(model, read(name));
    const Side side = name.starts_with("day") ? Side::kDayAhead : Side::kRealTime;
    for (std::size_t row = 0; row < verdicts.size(); ++row) {
      const bool is_inside = row >= 108 && row <= 113, is_beside = name == "smooth" && row >= 106 && row <= 117;
      if (is_inside || !is_beside) CHECK(verdicts[row].side == (is_inside ? side : Side::kUnknown));
    }
  }
}

TEST_CASE("the side is named on the project's own history too") {
  const std::vector<TradeHour> history =
      read_trades({testing::source_path("scenarios/surveillance/synthetic-history.csv")}).usable;
  const Model model = train(Trades(history).first(240), Method::kAfterDay, Role::kConsumer, 1);
  for (const Manipulation& how : kManipulations) {
    INFO(std::string(how.name));
    std::vector<TradeHour> trades(history.begin() + 240, history.end());
    const std::vector<Side> moved = manipulate(trades, how, Random(1));
    const std::vector<Verdict> verdicts = detect(model, trades);
    Marks marks;
    for (std::size_t row = 0; row < trades.size(); ++row) marks.add(moved[row], verdicts[row]);
    CHECK(marks.f1() >= how.least_f1);
    CHECK(marks.right_side == marks.found);
  }
}

}  // namespace

}  // namespace feedermarket::surveillance
