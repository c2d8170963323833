#include "coordinator/live/live_clearings.hpp"

#include <algorithm>
#include <utility>

namespace feedermarket {
namespace {

/// Null if there is none.
template <class Type>
const Type* find_record(const std::vector<Record>& records) {
  for (const Record& record : records) {
    if (const auto* found = std::get_if<Type>(&record)) return found;
  }
  return nullptr;
}

}  // namespace

LiveClearings::LiveClearings(Scheduler& scheduler, ThreePhaseGrid* cleared_grid, const Pacing& pacing)
    : scheduler_(scheduler), pacing_(pacing), log_(scheduler, cleared_grid) {}

void LiveClearings::expect(double time_s, double due_s, bool scheduled) {
  queue_.emplace_hint(queue_.lower_bound(time_s), time_s, Cause{due_s, scheduled});
}

void LiveClearings::take(AgentId smo, live::AttemptPart&& part) {
  const live::AttemptId id = part.attempt;
  for (auto [entry, end] = queue_.equal_range(id.started_s); entry != end; ++entry) {
    auto* attempt = std::get_if<Attempt>(&entry->second);
    if (attempt == nullptr || attempt->id != id) continue;
    attempt->parts[smo] = std::move(part);
    return;
  }
  // An SMO that was frozen tells of attempts that have long been logged without it.
  const bool is_stale = id.started_s < interval_s_ || (id.started_s <= handed_over_s_ && smo != id.leader);
  if (!is_stale) queue_.emplace(id.started_s, Attempt{id, {{smo, std::move(part)}}});
}

void LiveClearings::take(const Report& report) {
  if (report.agent == kPmo) {
    const auto* cleared = find_record<record::Cleared>(report.records);
    if (cleared == nullptr) return;
    const std::vector<AgentId> bidders = bidders_of(*cleared, *scheduler_.roster().feeder_model());
    queue_.emplace(report.clock_s, CentralClearing{report, {bidders.begin(), bidders.end()}});
  } else if (const auto* award = find_record<record::MailArrival>(report.records)) {
    if (scheduler_.roster().is_smo(report.agent)) awards_.push_back(*award);
  }
}

void LiveClearings::match_awards(double now_s) {
  // An award may be reported before the clearing that it comes from.
  std::erase_if(awards_, [&](const record::MailArrival& award) {
    for (auto entry = std::reverse_iterator(queue_.upper_bound(award.time_s)); entry != queue_.rend(); ++entry) {
      auto* central = std::get_if<CentralClearing>(&entry->second);
      if (central == nullptr || central->unawarded.erase(award.to) == 0) continue;
      central->pmo.records.emplace_back(award);
      return true;
    }
    return now_s > award.time_s + pacing_.patience_s;
  });
}

const std::vector<AgentId>& LiveClearings::members_under(AgentId leader) const {
  const auto called = members_.find(leader);
  return called != members_.end() ? called->second : scheduler_.smos();
}

bool LiveClearings::is_whole(const Attempt& attempt, double now_s) const {
  // By this time every SMO has broken the attempt off.
  if (now_s > attempt.id.started_s + pacing_.deadline_s + 3 * pacing_.patience_s) return true;
  for (const auto& [smo, part] : attempt.parts) {
    if (!part.has_ended && scheduler_.alive(smo)) return false;
  }
  const auto leaders = attempt.parts.find(attempt.id.leader);
  if (leaders == attempt.parts.end()) return now_s > attempt.id.started_s + pacing_.patience_s;
  const auto* ended = find_record<record::Attempt>(leaders->second.records);
  if (ended == nullptr || now_s > ended->ended_s + pacing_.patience_s) return true;
  const auto* seated = find_record<record::Seated>(leaders->second.records);
  const std::vector<AgentId>& members = seated != nullptr ? seated->members : members_under(attempt.id.leader);
  return std::all_of(members.begin(), members.end(),
                     [&](AgentId smo) { return attempt.parts.contains(smo) || !scheduler_.alive(smo); });
}

bool LiveClearings::is_ready(double time_s, const Item& item, double now_s) const {
  return std::visit(Overloaded{// An attempt that began just before it may not have been reported yet.
                               [&](const Cause&) { return now_s >= time_s + pacing_.lag_s; },
                               [&](const Attempt& attempt) { return is_whole(attempt, now_s); },
                               [&](const CentralClearing& it) {
                                 return it.unawarded.empty() || now_s > time_s + pacing_.patience_s;
                               }},
                    item);
}

void LiveClearings::hand_over(double now_s) {
  if (now_s < held_until_s_) return;
  match_awards(now_s);
  while (!queue_.empty() && queue_.begin()->first <= now_s &&
         is_ready(queue_.begin()->first, queue_.begin()->second, now_s)) {
    auto entry = queue_.extract(queue_.begin());
    std::visit(Overloaded{[&](const Cause& cause) {
                            if (cause.scheduled) interval_s_ = cause.due_s;
                            log_.expect(cause.due_s, cause.scheduled);
                          },
                          [&](Attempt& attempt) { log(std::move(attempt)); },
                          [&](const CentralClearing& central) { log_.take_central(central.pmo); }},
               entry.mapped());
  }
}

void LiveClearings::log(Attempt&& attempt) {
  const AgentId leader = attempt.id.leader;
  handed_over_s_ = std::max(handed_over_s_, attempt.id.started_s);
  // A leader that only announces the lack of a quorum reports no attempt.
  if (!attempt.parts.contains(leader)) return;
  const std::vector<Record>& leaders = attempt.parts[leader].records;
  if (const auto* seated = find_record<record::Seated>(leaders)) members_[leader] = seated->members;
  // A leader that was frozen begins a clearing which the others have decided without it, and they refuse.
  const auto* ended = find_record<record::Attempt>(leaders);
  const auto* cleared = find_record<record::Cleared>(leaders);
  const bool was_interrupted = cleared != nullptr && cleared->status == primary::Status::kInterrupted;
  if (was_interrupted && ended != nullptr && log_.is_decided(ended->ballot)) return;
  std::vector<Report> reports;
  std::uint64_t transmissions = 0;
  for (auto& [smo, part] : attempt.parts) {
    transmissions += part.transmissions;
    reports.push_back({smo, 0, std::move(part.records)});
  }
  log_.take_attempt(leader, std::move(reports), transmissions);
}

}  // namespace feedermarket
