#include <array>

#include "agents/records.hpp"

namespace feedermarket {

bool is_summons(const Body& body) {
  return std::holds_alternative<peer::Call>(body) || std::holds_alternative<peer::Convene>(body) ||
         std::holds_alternative<peer::Begin>(body);
}

bool is_urgent(const Body& body) {
  if (const auto* broadcast = std::get_if<mail::Broadcast>(&body)) return broadcast->redispatch;
  if (const auto* report = std::get_if<mail::SwitchStates>(&body)) return report->is_news;
  return std::holds_alternative<mail::Changes>(body) || std::holds_alternative<mail::SwitchOrder>(body) ||
         std::holds_alternative<mail::Ask>(body) || std::holds_alternative<mail::Committed>(body) ||
         std::holds_alternative<mail::Bid>(body) || std::holds_alternative<mail::Award>(body);
}

std::string_view message_name(std::size_t position) {
  constexpr std::array kFirst{"lost",  "request",  "reply",   "stop",      "dispute",  "call", "present", "lost",
                              "offer", "setpoint", "reading", "broadcast", "schedule", "bid",  "award"};
  constexpr std::array kLater{"demand", "wholesale-price", "values", "call", "begin", "refuse", "ask", "schedule"};
  if (position == Body(mail::Report{}).index()) return "report";
  if (position == Body(mail::Measurements{}).index()) return "measurements";
  if (position == Body(mail::Changes{}).index()) return "changes";
  if (position == Body(mail::SwitchStates{}).index()) return "switch-states";
  if (position == Body(mail::SwitchOrder{}).index()) return "switch-order";
  const std::size_t later = position - Body(mail::Demand{}).index();
  return position < kFirst.size() ? kFirst[position] : later < kLater.size() ? kLater[later] : "step";
}

std::string_view name(Suspicion suspicion) {
  constexpr std::array kNames{
      "silent",       "isolated",    "implausible-bid",   "implausible-broadcast", "no-schedule",
      "no-quorum",    "no-clearing", "implausible-meter", "implausible-sensors",   "outage",
      "switch-failed"};
  return kNames.at(static_cast<std::size_t>(suspicion));
}

}  // namespace feedermarket
