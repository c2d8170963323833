#include <array>

#include "agents/records.hpp"

namespace feedermarket {

std::string_view message_name(std::size_t position) {
  constexpr std::array kNames{"lost",  "request",  "reply",   "stop",      "dispute",  "call", "present", "lost",
                              "offer", "setpoint", "reading", "broadcast", "schedule", "bid",  "award"};
  if (position == Body(mail::Demand{}).index()) return "demand";
  if (position == Body(mail::WholesalePrice{}).index()) return "wholesale-price";
  if (position == Body(peer::Values{}).index()) return "values";
  return position < kNames.size() ? kNames[position] : "step";
}

std::string_view name(Suspicion suspicion) {
  constexpr std::array kNames{"silent", "isolated", "implausible-bid", "implausible-broadcast", "no-schedule"};
  return kNames.at(static_cast<std::size_t>(suspicion));
}

}  // namespace feedermarket
