#include <algorithm>

#include "agents/runtime/inbox.hpp"
#include "compat/agents/release_0_1.hpp"

namespace feedermarket {

Pace pace_of(const Body& step) {
  if (const auto* bid = std::get_if<step::Bid>(&step)) return bid->pace;
  if (const auto* publish = std::get_if<step::Publish>(&step)) return publish->pace;
  if (const auto* act = std::get_if<step::Act>(&step)) return act->pace;
  if (const auto* settle = std::get_if<step::Settle>(&step)) return settle->pace;
  if (const auto* meter = std::get_if<step::Meter>(&step)) return meter->pace;
  if (std::holds_alternative<step::TapUpdate>(step)) return Pace::kSample;
  if (std::holds_alternative<step::Switchgear>(step)) return Pace::kOwn;
  if (std::holds_alternative<step::Tick>(step) || std::holds_alternative<step::Wake>(step)) return Pace::kOwn;
  return Pace::kConducted;
}

void compat::deliver_mail(Inbox& inbox, MailWait wait, Agent& agent, Context& context) {
  std::vector<Envelope>& all = inbox.sorted();
  const double cutoff_s = context.now_s() + wait.longest_s;
  const auto is_lost = [](const Envelope& mail) { return std::holds_alternative<LostMail>(mail.body); };
  for (const Envelope& mail : all) {
    // Mail of the current phase may still be on its way, so it waits.
    if (mail.phase >= wait.phase) continue;
    // A step waits for what was sent since the last one, but not again for what is overdue.
    const bool in_time = mail.arrival_s <= cutoff_s;
    if (mail.phase >= wait.last_phase || in_time) context.wait_until(std::min(mail.arrival_s, cutoff_s));
    if (in_time && !is_lost(mail) && !inbox.is_superseded(mail)) agent.handle(mail, context);
  }
  std::erase_if(all, [&](const Envelope& mail) {
    return mail.phase < wait.phase && (mail.arrival_s <= cutoff_s || is_lost(mail));
  });
}

}  // namespace feedermarket
