#pragma once

#include <cstdint>
#include <vector>

#include "coordinator/simulation/simulation.hpp"

namespace feedermarket {

/// Money in millionths of a dollar, so that sums are exact.
using MicroUsd = std::int64_t;
inline double usd(MicroUsd amount) { return static_cast<double>(amount) / 1e6; }

/// Double-entry accounts: one per agent by id, and a last one for the wholesale market. They always sum to zero.
class Ledger {
 public:
  explicit Ledger(const AgentRoster& roster);

  /// Books the payments of the last cycle up to this time.
  void book_until(double time_s);
  /// From now on, the payments are this cycle's.
  void take(const Cycle& cycle);

  const std::vector<MicroUsd>& balances() const { return balances_; }
  std::string account_name(std::size_t account) const;

 private:
  struct Payment {
    std::size_t payer, payee;
    double usd_per_h;
  };
  const AgentRoster& roster_;
  std::vector<MicroUsd> balances_;
  std::vector<Payment> payments_;
  double booked_s_ = 0, load_mw_ = 0;
};

}  // namespace feedermarket
