#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "agents/messages.hpp"
#include "compat/names/plain_name.hpp"
#include "market/mitigation/incident_manager.hpp"

namespace feedermarket {

/// What an agent can find wrong with another.
enum class Suspicion : std::uint8_t {
  kSilent,
  kDisagrees,
  kImplausibleBid,
  kImplausibleBroadcast,
  kNoSchedule,
  kNoQuorum,
  kNoClearing,
  kImplausibleMeter,
  kImplausibleSensors,
  kOutage,
  kSwitchFailed
};
std::string_view name(Suspicion suspicion);

/// What agents tell the coordinator, to be written down or fed to the physical grid. No agent sees another's records.
namespace record {

/// SMA: what its device really injects.
struct Injection {
  Power actual;
  Power baseline;
  double cost_usd_per_h = 0;             ///< with its true coefficients
  std::optional<Transition> transition;  ///< if its step had one
};

/// A connection point's bids count equally on each of its phases.
struct PhaseOutcome {
  Price settlement;
  double bid_min_mw = 0, bid_base_mw = 0, bid_max_mw = 0;
};

struct BusOutcome {
  BusIndex bus = 0;
  primary::BusResult result;
  Price settlement;
  double bid_min_mw = 0, bid_base_mw = 0, bid_max_mw = 0;
  bool assumed = false;              ///< the bus's SMO took no part
  std::vector<PhaseOutcome> phases;  ///< follow the result's
  std::vector<Price> outlet_settlements;
  FEEDERMARKET_PLAIN_NAME(connection_point_settlements, outlet_settlements)
};

/// The residuals that the feeder head saw at one iteration.
struct Residuals {
  int iteration = 0;
  double mismatch_mw = 0, price_gap_usd_per_mwh = 0;
};

/// SMO, or PMO with the central solver: its part of a primary clearing.
struct Cleared {
  primary::Status status = primary::Status::kOptimal;
  int iterations = 0;
  primary::Limit violated;
  bool relaxation_exact = true;
  primary::Terms terms;
  bool loss_weight_raised = false;
  std::vector<BusOutcome> buses;
  std::vector<Residuals> history;  ///< at ever wider intervals
  /// The state of the grid that it was cleared for. `violated` then has a position in the island's tree.
  Abnormal abnormal;
};

struct SmaOutcome {
  secondary::Award award;
  std::optional<Power> metered;
  bool offered = true;
  double score = 1, absolute_score = 1;
  double paid_usd_per_h = 0;  ///< by the SMO
};

/// SMO: a secondary clearing and its settlement.
struct Settled {
  std::vector<SmaOutcome> smas;
  double paid_usd_per_h = 0;  ///< to the SMO, by the PMO
  Power imbalance;
  bool within_budget = true;
  std::optional<Price> price;            ///< at which the SMO settles with the PMO
  bool mitigating = false;               ///< that price comes from a clearing under the PMO's coefficients
  std::optional<double> unscheduled_mw;  ///< how much more its bus draws than it should, if that is notable
};

/// SMO: the PMO has asked for a re-dispatch.
struct WantsClearing {};

/// PMO: what it made of a meter reading.
struct Watched {
  std::optional<double> scheduled_mw;
  mitigation::Coefficients coefficients;
  bool alarm = false;
  bool broadcast = false;
  std::vector<mitigation::Finding> findings;
  std::optional<double> score;  ///< the detector's, at the last reading that it was shown
};

/// An operator has begun to suspect another agent.
struct Notice {
  double time_s = 0;
  Suspicion kind = Suspicion::kSilent;
  AgentId suspect{};
};

/// SMO: the end of its part in a roll call.
struct Seated {
  std::vector<AgentId> taken_over;
  std::vector<AgentId> members;  ///< from the leader only: everyone present
};

/// The link layer, when tracing.
struct Sent {
  double sent_s = 0, arrival_s = 0;
  AgentId to{};
  std::uint32_t type = 0, bytes = 0, transmissions = 0;
  bool delivered = true, forged = false;
};

/// WMO: one real-time clearing.
struct WholesaleCleared {
  double demand_mw = 0;      ///< of the feeders
  std::optional<Price> lmp;  ///< at their bus; nothing when the market is infeasible
  std::vector<std::uint32_t> congested;
};

/// Operator: when it next wants a step. It replaces the last such record.
struct Timers {
  std::optional<double> wake_s;
  std::optional<double> lead_s;   ///< SMO: to start or go on with a clearing
  std::optional<double> meter_s;  ///< PMO: to read its meter
};

/// The link layer: mail that its recipient acts on at once will arrive then.
struct MailArrival {
  AgentId to{};
  double time_s = 0;
};

/// Leader: a roll call or a negotiation of its own has ended.
struct Attempt {
  Ballot ballot;
  double ended_s = 0;
  bool roll_call = false, quorum = true;
};

/// SMO: it will follow its part of the clearing from this time on.
struct Adopted {
  double time_s = 0;
};

/// The link layer, for a tapped link.
struct Overheard {
  double sent_s = 0;
  AgentId to{};
  std::uint32_t type = 0;
  std::vector<double> values;  ///< the body's numbers, in their order on the wire
};

}  // namespace record

/// The wire names a record by its position here: add new ones at the end.
using Record = std::variant<record::Injection, record::Cleared, record::Settled, record::WantsClearing, record::Watched,
                            record::Notice, record::Seated, record::Sent, record::WholesaleCleared, record::Timers,
                            record::MailArrival, record::Attempt, record::Adopted, record::Overheard,
                            record::SwitchStarted, record::LoadShed, record::Planned>;

/// In whole numbers, so that sums do not depend on how the reports were split.
struct Effort {
  std::uint64_t messages = 0, transmissions = 0, lost = 0;
  std::uint64_t waiting_ns = 0, computing_ns = 0;  ///< simulated, or in a live run measured

  Effort& operator+=(const Effort& more) {
    return *this = {messages + more.messages, transmissions + more.transmissions, lost + more.lost,
                    waiting_ns + more.waiting_ns, computing_ns + more.computing_ns};
  }
};

/// What one agent did in a phase.
struct Report {
  AgentId agent{};
  double clock_s = 0;
  std::vector<Record> records;
  Effort effort;
};

}  // namespace feedermarket
