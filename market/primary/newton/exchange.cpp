#include "market/primary/newton/exchange.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket::primary::newton {
namespace {

constexpr std::size_t kTallyNumbers = 10;

/// The wire refuses what is not finite. The tally tells of it.
std::vector<double> finite(std::vector<double> numbers) {
  for (double& number : numbers) number = std::isfinite(number) ? number : 0;
  return numbers;
}

std::span<const double> fill(std::vector<double>& part, std::span<const double> numbers) {
  std::copy_n(numbers.begin(), part.size(), part.begin());
  return numbers.subspan(part.size());
}

}  // namespace

void Tally::add(const Tally& other) {
  complementarity += other.complementarity;
  bounds += other.bounds;
  price_move = std::max(price_move, other.price_move);
  move_mw = std::max(move_mw, other.move_mw);
  clipped_mw += other.clipped_mw;
  pressure = std::max(pressure, other.pressure);
  if (other.violation() > violation()) {
    violation() = other.violation();
    violated() = other.violated();
  }
  ran_away = ran_away || other.ran_away;
}

Response::Response(std::size_t flow_count, std::size_t coupling_count)
    : flows(flow_count),
      change(coupling_count),
      per_mu(coupling_count),
      at(coupling_count),
      slopes(coupling_count * (coupling_count + 1) / 2) {}

std::vector<double> Response::pack() const {
  std::vector<double> numbers;
  numbers.reserve(flows.size() + 3 * at.size() + slopes.size() + kTallyNumbers);
  for (const auto* part : {&flows, &change, &per_mu, &at, &slopes})
    numbers.insert(numbers.end(), part->begin(), part->end());
  numbers.insert(numbers.end(), {tally.complementarity, tally.bounds, tally.price_move, tally.move_mw, tally.clipped_mw,
                                 tally.pressure, tally.violation(), static_cast<double>(tally.violated().kind),
                                 static_cast<double>(tally.violated().bus), tally.ran_away ? 1.0 : 0.0});
  return finite(std::move(numbers));
}

bool Response::unpack(std::span<const double> numbers) {
  if (numbers.size() != flows.size() + 3 * at.size() + slopes.size() + kTallyNumbers) return false;
  for (auto* part : {&flows, &change, &per_mu, &at, &slopes}) numbers = fill(*part, numbers);
  const Limit limit{static_cast<LimitKind>(std::clamp(numbers[7], 0.0, static_cast<double>(LimitKind::kThermal))),
                    static_cast<BusIndex>(std::clamp(numbers[8], 0.0, static_cast<double>(kNoBus)))};
  tally = {numbers[0], numbers[1], numbers[2], numbers[3], numbers[4], numbers[5], numbers[6], limit, numbers[9] != 0};
  return true;
}

std::span<const double> packed_phase_voltages(std::span<const double> numbers) {
  // A conductor has two flows and four coupling variables, and one of a loop four coupling variables alone. So the
  // count tells both.
  for (std::size_t coupling_count = 4;; coupling_count += 4) {
    const std::size_t others = 3 * coupling_count + coupling_count * (coupling_count + 1) / 2 + kTallyNumbers;
    if (others >= numbers.size()) return {};
    const std::size_t flows = numbers.size() - others;
    if (flows % 2 == 0 && 2 * flows <= coupling_count) return numbers.subspan(2 * flows + 2 * coupling_count, flows);
  }
}

std::vector<double> Order::pack() const {
  std::vector<double> numbers;
  numbers.reserve(echo.size() + coupling().size() + 2);
  for (const auto* part : {&echo, &coupling()}) numbers.insert(numbers.end(), part->begin(), part->end());
  numbers.insert(numbers.end(), {mu, restart ? 1.0 : 0.0});
  return finite(std::move(numbers));
}

bool Order::unpack(std::span<const double> numbers) {
  if (numbers.size() != echo.size() + coupling().size() + 2) return false;
  numbers = fill(coupling(), fill(echo, numbers));
  mu = numbers[0];
  restart = numbers[1] != 0;
  return true;
}

}  // namespace feedermarket::primary::newton
