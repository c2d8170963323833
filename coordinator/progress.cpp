#include "coordinator/progress.hpp"

#include <fmt/format.h>

#include "support/console.hpp"

namespace feedermarket {
namespace {

constexpr int kPercentBetweenLines = 10;
constexpr int kMostRepeats = 4;
constexpr std::size_t kLongestTarget = 60;
constexpr std::chrono::seconds kLongestQuiet{5};

void print(double time_s, const std::string& text) {
  const auto seconds = static_cast<long>(time_s);
  tell(fmt::format("{:02}:{:02}:{:02}  {}\n", seconds / 3600, seconds / 60 % 60, seconds % 60, text));
}

}  // namespace

void Progress::starting(bool as_processes) const {
  if (quiet_) return;
  for (const std::string& note : scenario_.notes) tell(fmt::format("note: {}\n", note));
  tell(fmt::format("Starting {} agents {}\n", scenario_.roster().agents.size(),
                   as_processes ? "as processes" : "in-process"));
}

void Progress::show(const Cycle& cycle) {
  if (quiet_) return;
  const int percent = static_cast<int>(100 * cycle.time_s / scenario_.timing.duration_s);
  const auto now = std::chrono::steady_clock::now();
  if (percent >= shown_percent_ + kPercentBetweenLines || now - shown_at_ > kLongestQuiet) {
    print(cycle.time_s, fmt::format("{:3}%  import {:.0f} kW, load {:.0f} kW", percent, cycle.metered_mw * kKiloPerMega,
                                    cycle.grid.load_mw * kKiloPerMega));
    shown_percent_ = percent;
    shown_at_ = now;
  }
  for (const Clearing& clearing : cycle.clearings) {
    if (!clearing.optimal())
      print(clearing.time_s, fmt::format("clearing {}: {}", name(clearing.whole.status), clearing.detail));
  }
  std::map<std::string, int> repeats;
  for (const Event& event : cycle.events) {
    if (++repeats[event.kind] == kMostRepeats + 1)
      print(event.time_s, "more " + event.kind + " events are in events.csv");
    if (repeats[event.kind] > kMostRepeats) continue;
    std::string text = event.source + ": " + event.kind;
    if (!event.target.empty())
      text += " " + event.target.substr(0, kLongestTarget) + (event.target.size() > kLongestTarget ? "..." : "");
    if (event.value_mw) text += fmt::format(" {:+.1f} kW", *event.value_mw * kKiloPerMega);
    if (!event.detail.empty()) text += " (" + event.detail + ")";
    print(event.time_s, text);
  }
}

}  // namespace feedermarket
