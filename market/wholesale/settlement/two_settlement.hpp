#pragma once

#include <cstdint>
#include <vector>

#include "market/wholesale/dc_opf.hpp"

// Equation numbers are those of "On the Economics of Power System Security in Multi-Settlement Electricity Markets".
namespace feedermarket::wholesale {

/// A physical buyer. Negative demand is must-take supply.
struct Buyer {
  BusIndex bus = 0;
  double fixed_mw = 0;       ///< day ahead, at the value of fixed demand
  double responsive_mw = 0;  ///< day ahead, at a bid that falls in a line from the first MW to the last
  double first_usd_per_mwh = 0, last_usd_per_mwh = 0;
  std::vector<double> real_time_mw;  ///< by interval
};

/// A day-ahead offer or bid with nothing physical behind it.
struct VirtualBid {
  BusIndex bus = 0;
  bool sells = false;
  double max_mw = 0, usd_per_mwh = 0;
};

struct Hour {
  std::vector<Buyer> buyers;
  std::vector<VirtualBid> virtuals;
  std::vector<Transfer> bilaterals;
};

struct SettlementRules {
  std::size_t intervals = 12;              ///< M
  double fixed_demand_usd_per_mwh = 1000;  ///< tau; demand is shed at this price
  double day_ahead_markup = 0;             ///< sellers' day-ahead offers over their real-time ones, as a fraction
  bool only_cleared_sellers = false;       ///< keeps a seller without a day-ahead award out of real time
  AngleLimits angle_limits;                ///< those that both markets enforce
};

enum class Role : std::uint8_t { kSeller, kBuyer, kVirtual, kBilateral };

// Two studies have an Account, and the linker must not take one for the other.
inline namespace settlement {

/// One participant's hour. Real-time figures are means over the intervals.
struct Account {
  Role role = Role::kSeller;
  double day_ahead_mw = 0, real_time_mw = 0;
  /// For a bilateral transaction, the LMP at its sink less that at its source.
  double day_ahead_usd_per_mwh = 0, real_time_usd_per_mwh = 0;
  double receipts_usd = 0;           ///< (9) to (13); negative for a payment
  double surplus_usd = 0;            ///< (15) to (19)
  double surplus_deviation_usd = 0;  ///< (29): the gain over trading in real time alone
};

struct SettledHour {
  /// Their generators are the sellers, the buyers, and day ahead the responsive demands and the virtual bids.
  Dispatch day_ahead;
  std::vector<Dispatch> real_time;
  /// The clearing that was not optimal, after which nothing is settled; null when there was none.
  const Dispatch* failure() const;

  std::vector<Account> accounts;       ///< sellers, buyers, virtual bids, bilateral transactions
  double day_ahead_surplus_usd = 0;    ///< (1)
  double real_time_surplus_usd = 0;    ///< (22)
  double total_surplus_usd = 0;        ///< (20), (24)
  double day_ahead_rent_usd = 0;       ///< (8)
  double rent_usd = 0;                 ///< (14)
  double demand_deviation_mw = 0;      ///< (25)
  double generation_deviation_mw = 0;  ///< (26)
  double shed_mw = 0;
  std::vector<double> price_deviations_usd_per_mwh;  ///< (27), by bus
};

}  // namespace settlement

/// Clears and settles one hour. The market gives the grid and the sellers; the hour's buyers replace its loads.
SettledHour settle_hour(const Market& market, const ShiftFactors& factors, const std::vector<Outage>& contingencies,
                        const Hour& hour, const SettlementRules& rules);

}  // namespace feedermarket::wholesale
