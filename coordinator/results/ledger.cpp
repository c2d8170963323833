#include "coordinator/results/ledger.hpp"

#include <cmath>

#include "support/units.hpp"

namespace feedermarket {

Ledger::Ledger(const AgentRoster& roster) : roster_(roster), balances_(roster.agents.size() + 1) {
  for (const Setup& setup : roster.agents) load_mw_ += forecast_mw(setup, true);
}

void Ledger::book_until(double time_s) {
  if (time_s <= booked_s_) return;
  for (const Payment& payment : payments_) {
    const MicroUsd amount = std::llround(payment.usd_per_h * (time_s - booked_s_) / kSecondsPerHour * 1e6);
    balances_[payment.payer] -= amount;
    balances_[payment.payee] += amount;
  }
  booked_s_ = time_s;
}

void Ledger::take(const Cycle& cycle) {
  book_until(cycle.time_s);
  payments_ = {{index(kPmo), roster_.agents.size(), usd_per_hour(cycle.lmp, cycle.grid.import)}};
  // By rating, which nothing that a load does can change: its price at the margin stays.
  for (std::size_t k = 0; cycle.rebate_usd_per_h > 0 && k < roster_.agents.size(); ++k) {
    if (const double mw = forecast_mw(roster_.agents[k], true); mw > 0)
      payments_.push_back({index(kPmo), k, cycle.rebate_usd_per_h * mw / load_mw_});
  }
  for (const AgentId smo : roster_.smos()) {
    const record::Settled* settled = settlement_of(cycle, smo);
    if (settled == nullptr) continue;
    payments_.push_back({index(kPmo), index(smo), settled->paid_usd_per_h});
    const std::vector<Member>& members = roster_.smo(smo).members;
    for (std::size_t k = 0; k < members.size(); ++k)
      payments_.push_back({index(smo), index(members[k].id), settled->smas.at(k).paid_usd_per_h});
  }
}

std::string Ledger::account_name(std::size_t account) const {
  return account < roster_.agents.size() ? roster_.agents[account].name : "wholesale";
}

}  // namespace feedermarket
