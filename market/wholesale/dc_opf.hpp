#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "grid/transmission/shift_factors.hpp"
#include "market/wholesale/angle_limits.hpp"
#include "market/wholesale/market.hpp"
#include "market/wholesale/program.hpp"

namespace feedermarket::wholesale {

/// A piecewise cost goes on along its end segments.
double cost_usd_per_h(const Cost& cost, double mw);

/// A bilateral transaction: it injects at `from`, draws at `to`, and pays up to its bid for the service.
struct Transfer {
  BusIndex from = 0, to = 0;
  double max_mw = 0, bid_usd_per_mwh = 0;
};

/// A branch's limit, in the intact grid or after a contingency.
struct FlowLimit {
  std::uint32_t branch = 0;
  std::optional<std::uint32_t> contingency;
  double flow_mw = 0, limit_mw = 0;
  /// The saving from one more MW of limit: positive when it binds from `from` to `to`, negative the other way.
  double shadow_usd_per_mwh = 0;
  bool is_angle_limit = false;  ///< `limit_mw` is the size of the flow at the branch's angle limit, not its rating
};

struct Overload {
  FlowLimit limit;
  double excess_mw = 0;       ///< in the dispatch with the least total overload
  double unavoidable_mw = 0;  ///< in any dispatch, even with every other branch limit lifted
};

enum class DispatchStatus : std::uint8_t { kOptimal, kInfeasible, kNotConverged };

struct Dispatch {
  DispatchStatus status = DispatchStatus::kNotConverged;
  int rounds = 0;                ///< of solving and adding violated limits
  std::size_t limits_added = 0;  ///< in all rounds

  // When optimal.
  double objective_usd_per_h = 0;          ///< generators' costs less the transfers' bids
  std::vector<double> dispatch_mw;         ///< by generator
  std::vector<double> transfers_mw;        ///< by transfer
  std::vector<double> flows_mw;            ///< by branch, in the intact grid
  std::vector<double> lmps_usd_per_mwh;    ///< by bus
  double energy_usd_per_mwh = 0;           ///< the LMP at the reference bus; the rest of an LMP is congestion
  std::vector<double> shadow_usd_per_mwh;  ///< by branch, of its rating in the intact grid; signed as in FlowLimit
  std::vector<FlowLimit> binding;          ///< every limit with a shadow price

  // When infeasible.
  double imbalance_mw = 0;          ///< load beyond all capacity, or (negative) below all minimum outputs
  std::vector<Overload> overloads;  ///< otherwise; the largest first
  /// Limits that no dispatch meets together, though one would without any one of them; empty if too costly to find.
  std::vector<FlowLimit> conflict;
  double conflict_mw = 0;  ///< their least total overload

  bool optimal() const { return status == DispatchStatus::kOptimal; }
  double congestion_usd_per_mwh(BusIndex bus) const { return lmps_usd_per_mwh[bus] - energy_usd_per_mwh; }
};

/// The preventive security-constrained DC optimal power flow, (1) to (5) of "On the Economics of Power System Security
/// in Multi-Settlement Electricity Markets". `factors` are those of the market's grid, whose ratings may have changed
/// since. No contingency may cut off a bus.
Dispatch solve_dc_opf(const Market& market, const ShiftFactors& factors, const std::vector<Outage>& contingencies = {},
                      const std::vector<Transfer>& transfers = {});
/// The same, within these angle limits too. Each must leave its branch some flow.
Dispatch solve_dc_opf(const Market& market, const ShiftFactors& factors, const std::vector<Outage>& contingencies,
                      const std::vector<Transfer>& transfers, const AngleLimits& angle_limits);
inline Dispatch solve_dc_opf(const Market& market) { return solve_dc_opf(market, ShiftFactors(market.grid)); }

/// The same for the intact grid, without the costly search for why a market is infeasible.
Dispatch try_dc_opf(const Market& market, const ShiftFactors& factors);

/// A security criterion.
struct Security {
  std::vector<Outage> contingencies;
  std::vector<Outage> islanding;  ///< left out, since no preventive dispatch covers them
};

/// The listed outages, after every single branch if `n_minus_1`; each only once.
Security security_criterion(const TransmissionGrid& grid, bool n_minus_1, const std::vector<Outage>& listed = {});

}  // namespace feedermarket::wholesale
