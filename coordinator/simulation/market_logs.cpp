#include "coordinator/simulation/market_logs.hpp"

#include <algorithm>
#include <utility>

namespace feedermarket {

MarketLogs::MarketLogs(Scheduler& scheduler, ThreePhaseGrid* cleared_grid)
    : scheduler_(scheduler), cleared_grid_(cleared_grid) {
  log_of(std::nullopt);
}

ClearingLog& MarketLogs::log_of(Former former) {
  const auto [entry, is_new] = logs_.try_emplace(former, scheduler_, cleared_grid_);
  if (is_new) entry->second.judge_in(state_, former);
  return entry->second;
}

bool MarketLogs::has_market(Former former) const {
  if (!state_) return !former;
  const IslandMarket* island = state_->island_fed_by(former);
  return island != nullptr && !island->smos.empty();
}

void MarketLogs::follow(const std::shared_ptr<const SwitchedFeeder>& state, double due_s) {
  if (state == state_) return;
  state_ = state;
  for (std::size_t k = 0; state_ && k < state_->islands().size(); ++k) log_of(state_->islands()[k].former());
  for (auto& [former, log] : logs_) {
    log.judge_in(state_, former);
    log.expect(due_s, false);
    if (!has_market(former)) log.drop_unattempted();
  }
}

void MarketLogs::expect(double due_s, bool scheduled) {
  for (auto& [former, log] : logs_) {
    // The PMO's coefficients are no reason for an island to clear.
    if (scheduled ? has_market(former) : !former) log.expect(due_s, scheduled);
  }
}

void MarketLogs::take_attempt(AgentId leader, std::vector<Report> reports, std::uint64_t transmissions) {
  Former former;
  for (const Report& report : reports) {
    for (const Record& record : report.records) {
      if (const auto* attempt = std::get_if<record::Attempt>(&record)) former = attempt->ballot.former;
    }
  }
  log_of(former).take_attempt(leader, std::move(reports), transmissions);
}

std::vector<Clearing> MarketLogs::take_clearings(bool give_up) {
  std::vector<Clearing> all;
  for (auto& [former, log] : logs_) {
    for (Clearing& clearing : log.take_clearings(give_up)) all.push_back(std::move(clearing));
  }
  if (logs_.size() > 1)
    std::stable_sort(all.begin(), all.end(), [](const Clearing& a, const Clearing& b) { return a.time_s < b.time_s; });
  return all;
}

}  // namespace feedermarket
