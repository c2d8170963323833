#include <array>

#include "agents/records.hpp"

namespace feedermarket {

bool is_summons(const Body& body) {
  return std::holds_alternative<peer::Call>(body) || std::holds_alternative<peer::Convene>(body) ||
         std::holds_alternative<peer::Begin>(body);
}

Pace pace_of(const Body& step) {
  if (const auto* bid = std::get_if<step::Bid>(&step)) return bid->pace;
  if (const auto* publish = std::get_if<step::Publish>(&step)) return publish->pace;
  if (const auto* act = std::get_if<step::Act>(&step)) return act->pace;
  if (const auto* settle = std::get_if<step::Settle>(&step)) return settle->pace;
  if (const auto* meter = std::get_if<step::Meter>(&step)) return meter->pace;
  if (std::holds_alternative<step::TapUpdate>(step)) return Pace::kSample;
  return std::holds_alternative<step::Tick>(step) || std::holds_alternative<step::Wake>(step) ? Pace::kOwn
                                                                                              : Pace::kConducted;
}

std::string_view message_name(std::size_t position) {
  constexpr std::array kFirst{"lost",  "request",  "reply",   "stop",      "dispute",  "call", "present", "lost",
                              "offer", "setpoint", "reading", "broadcast", "schedule", "bid",  "award"};
  constexpr std::array kLater{"demand", "wholesale-price", "values", "call", "begin", "refuse", "ask", "schedule"};
  const std::size_t later = position - Body(mail::Demand{}).index();
  return position < kFirst.size() ? kFirst[position] : later < kLater.size() ? kLater[later] : "step";
}

std::string_view name(Suspicion suspicion) {
  constexpr std::array kNames{"silent",      "isolated",  "implausible-bid", "implausible-broadcast",
                              "no-schedule", "no-quorum", "no-clearing"};
  return kNames.at(static_cast<std::size_t>(suspicion));
}

}  // namespace feedermarket
