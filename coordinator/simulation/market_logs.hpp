#pragma once

// Internal: not part of the public interface.

#include <map>
#include <memory>
#include <optional>

#include "coordinator/simulation/clearing_log.hpp"

namespace feedermarket {

/// A ClearingLog for the market behind the substation, and one for each island's. Its members are ClearingLog's.
class MarketLogs {
 public:
  /// The scheduler and the grid outlive it.
  MarketLogs(Scheduler& scheduler, ThreePhaseGrid* cleared_grid);

  /// The grid's true state, which is null if it is the normal one. If it is new, every market is expected to clear at
  /// `due_s`.
  void follow(const std::shared_ptr<const SwitchedFeeder>& state, double due_s);

  void judge_on(const Feeder& feeder) { log_of(std::nullopt).judge_on(feeder); }
  void expect(double due_s, bool scheduled);
  void take_attempt(AgentId leader, std::vector<Report> reports, std::uint64_t transmissions);
  void take_central(const Report& pmo) { log_of(std::nullopt).take_central(pmo); }
  bool is_decided(const Ballot& ballot) { return log_of(ballot.former).is_decided(ballot.due_s); }
  /// In the order of their starts.
  std::vector<Clearing> take_clearings(bool give_up);

 private:
  using Former = std::optional<BusIndex>;

  ClearingLog& log_of(Former former);
  /// Whether this source feeds any SMO now.
  bool has_market(Former former) const;

  Scheduler& scheduler_;
  ThreePhaseGrid* cleared_grid_;
  std::shared_ptr<const SwitchedFeeder> state_;
  std::map<Former, ClearingLog> logs_;
};

}  // namespace feedermarket
