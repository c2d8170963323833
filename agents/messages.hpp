#pragma once

#include <cstdint>
#include <limits>
#include <variant>

#include "agents/attack_rule.hpp"
#include "agents/devices/device.hpp"
#include "agents/switching_messages.hpp"
#include "compat/names/plain_name.hpp"
#include "market/detection/telemetry.hpp"
#include "market/mitigation/coefficients.hpp"
#include "market/primary/nst_pac/nst_pac.hpp"
#include "market/secondary/clearing.hpp"
#include "market/wholesale/false_data.hpp"

namespace feedermarket {

/// Whether a step is triggered by the agent's own timer or by the coordinator.
enum class Pace : std::uint8_t {
  kConducted,  ///< the coordinator leads all agents through the cycle together
  kOwn,        ///< the agent's own timer or sensor has fired
  kSample,     ///< only the simulator is looking at the grid; the agent must learn nothing from that
};

/// Whether the agent reads its mail and times its links by itself. Otherwise its Host does both for it.
constexpr bool is_self_timed(Pace pace) { return pace != Pace::kConducted; }

/// One leader's attempt at one clearing.
struct Ballot {
  AgentId leader = AgentId{1};
  double convened_s = 0;  ///< when it called the roll; with the leader, this names a tree of SMOs
  double due_s = 0;       ///< when the reason to clear arose
  double started_s = 0, deadline_s = 0;
  bool scheduled = true;           ///< or else a re-dispatch
  GridChanges changes;             ///< all that the leader knows of
  std::optional<BusIndex> former;  ///< the bus of the grid-forming source, if it is an island's market
};

/// Steps come from the coordinator, which stands for an agent's own clock, sensors and equipment.
namespace step {
/// SMA: send an offer.
struct Bid {
  ProfileMultipliers weather;
  FEEDERMARKET_PLAIN_NAME(multipliers, weather)
  DeviceState state;
  Pace pace = Pace::kConducted;
};
/// PMO: the wholesale price for the next primary interval has arrived.
struct Publish {
  Price lmp;
  ProfileMultipliers weather;
  FEEDERMARKET_PLAIN_NAME(multipliers, weather)
  Pace pace = Pace::kConducted;
};
/// SMO: say whether the PMO has asked for a re-dispatch.
struct Listen {
  bool price_due = false;
  std::vector<ProfileMultipliers> members;  ///< as in Tick
};
/// SMO: its turn has come to stand as the feeder head and call the roll.
struct Lead {};
/// SMO: clear the primary market.
struct Clear {
  ProfileMultipliers weather;
  FEEDERMARKET_PLAIN_NAME(multipliers, weather)
  double deadline_s = 0;
};
/// PMO, with the central solver: clear the bids received.
struct Solve {
  ProfileMultipliers weather;
  FEEDERMARKET_PLAIN_NAME(multipliers, weather)
};
/// What a primary clearing that has ended means for an SMO.
enum class Schedule : std::uint8_t { kKeep, kAdopt, kLeftOut };
/// SMO: clear the secondary market.
struct Dispatch {
  ProfileMultipliers weather;
  FEEDERMARKET_PLAIN_NAME(multipliers, weather)
  Schedule schedule = Schedule::kKeep;
  double valid_until_s = 0;
  std::vector<ProfileMultipliers> members;  ///< as in Tick
};
/// SMA: run the device.
struct Act {
  ProfileMultipliers weather;  ///< as it really is at this SMA
  FEEDERMARKET_PLAIN_NAME(multipliers, weather)
  Condition condition;
  DeviceState state;
  std::uint32_t interval = 0;  ///< of the secondary market
  Pace pace = Pace::kConducted;
};
/// SMO: read the SMAs' meters.
struct Settle {
  bool score = false;  ///< once per secondary interval
  Pace pace = Pace::kConducted;
  std::vector<VoltageFactors> voltage_factors;       ///< by member; empty if no load follows its voltage
  bool reports = false;                              ///< it then reports to the PMO
  std::vector<detection::Measurement> measurements;  ///< of the sensors at the buses that it hosts, for the PMO
  /// By member: what its meter shows beyond its own reading, since it has lost its supply or an island's controls have
  /// moved it. Empty if that is nothing for all.
  std::vector<Power> corrections;
};
/// PMO: read the substation's meter.
struct Meter {
  double import_mw = 0;
  bool settled = true;  ///< no clearing is under way; at its own pace the PMO must judge that itself
  Pace pace = Pace::kConducted;
  // From the utility's telemetry. See detection::Reading.
  double settling_mw = 0;
  double control_mw = 0;
  bool controls_moved_at_limit = false;  ///< since the last value
};
/// WMO: clear the real-time market, on telemetry that may be false.
struct ClearWholesale {
  ProfileMultipliers weather;
  FEEDERMARKET_PLAIN_NAME(multipliers, weather)
  std::vector<wholesale::FalseDatum> false_data;
};
/// SMO: by its own clock, a secondary interval has begun.
struct Tick {
  ProfileMultipliers weather;
  FEEDERMARKET_PLAIN_NAME(multipliers, weather)
  bool price_due = false;    ///< and a primary one
  double valid_until_s = 0;  ///< for its setpoints
  /// The forecast for each of its SMAs. It is empty if they all have the feeder's.
  std::vector<ProfileMultipliers> members;
};
/// Operator: one of its timers has run out, or mail has come.
struct Wake {
  bool may_lead = false;  ///< the simulator runs one leader's attempt at a time
};
/// Operator that clears in three phases: the utility's telemetry shows new taps, capacitor states or output of
/// generators that hold a voltage at these buses.
struct TapUpdate {
  std::vector<BusIndex> buses;
  std::vector<phases::Section> sections;
  std::optional<double> v_slack_pu;  ///< the substation's voltage has changed to this
};
/// Link layer: these are now all the rules of live attacks on what its agent sends.
struct Arm {
  std::vector<comms::Rule> rules;
};
}  // namespace step

/// Mail waits in its recipient's inbox until a step at or after its simulated arrival.
namespace mail {
/// SMA to SMO.
struct Offer {
  primary::Block block;
};
/// SMO to SMA, published.
struct Setpoint {
  secondary::Award award;
  double valid_until_s = 0;
};
/// SMA to SMO.
struct Reading {
  Power injection;
};
/// PMO to SMOs, published.
struct Broadcast {
  Price lmp;
  mitigation::Coefficients coefficients;
  bool alarm = false;
  bool redispatch = false;
  /// For the recipient's bid alone. The coefficients above then only name the round, and act on nothing.
  std::optional<mitigation::Coefficients> own;
};
/// Feeder head to PMO.
struct Schedule {
  double import_mw = 0;
};
/// SMO to PMO, with the central solver only.
struct Bid {
  primary::Bid bid;
};
/// PMO to SMO, with the central solver only.
struct Award {
  std::vector<Power> blocks;
  Price settlement;
  std::vector<Price> outlets;  ///< in three phases, the settlement price at each
  FEEDERMARKET_PLAIN_NAME(connection_points, outlets)
};
/// PMO to WMO, published: its latest meter reading.
struct Demand {
  double import_mw = 0;
};
/// WMO to PMO.
struct WholesalePrice {
  Price lmp;
};
/// SMO to its leader: the PMO wants a re-dispatch, and none has begun.
struct Ask {};
/// Leader to PMO: a schedule, and the coefficients that it answers.
struct Committed {
  double import_mw = 0;
  mitigation::Coefficients coefficients;
};
/// SMO to PMO.
struct Report {
  detection::Report report;
};
/// SMO to PMO, from the sensors at the buses that it hosts.
struct Measurements {
  std::vector<detection::Measurement> measurements;
};
}  // namespace mail

/// Peer messages pass between SMOs and are handled as they arrive.
namespace peer {
struct Request {
  primary::Request iterate;
  bool answers_reply = true;  ///< false when the last reply was lost, so that both ends skip this update
  bool interrupted = false;   ///< a neighbour somewhere below has fallen silent
};
struct Reply {
  primary::Reply iterate;
  bool answers_request = true;
};
struct Stop {
  primary::Status status = primary::Status::kOptimal;
};
/// Child to parent: their iterates will not agree.
struct Dispute {};
struct Call {
  bool steps_first = false;
};
/// The answer to a call.
struct Present {
  std::vector<AgentId> members;
};
/// The kinds of Values that Newton and three-phase NST-PAC send. A request or a response goes up the tree, and an order
/// or a reply down.
enum ValuesKind : std::uint32_t {
  kNewtonResponse,
  kNewtonOrder,
  kNewtonBroken,  ///< in place of a response: a link below has failed
  kPacRequest,
  kPacReply,
  kPacBroken,   ///< in place of a request: a link below has failed
  kPacUnheard,  ///< in place of a reply: the request was lost
};
/// For a solver that has no message of its own. In a kind that is not listed above, an attack on iterates takes the
/// first two values for P and Q.
struct Values {
  std::uint32_t kind = 0;
  std::vector<double> values;
};
/// A call from a leader that has elected itself.
struct Convene {
  Ballot ballot;
  bool steps_first = false;
};
/// Down the tree: start the clearing, or give it up for want of a majority.
struct Begin {
  Ballot ballot;
  bool quorum = true;
};
/// In answer to either: this SMO is in another tree, or has a newer schedule.
struct Refuse {};
}  // namespace peer

/// Each travels in place of a lost message, so that a simulated timeout costs no real time.
struct Lost {
  bool for_good = false;  ///< the sender has given the link up
};
struct LostMail {};

/// The wire names a body by its position here: add new ones at the end.
using Body = std::variant<Lost, peer::Request, peer::Reply, peer::Stop, peer::Dispute, peer::Call, peer::Present,
                          LostMail, mail::Offer, mail::Setpoint, mail::Reading, mail::Broadcast, mail::Schedule,
                          mail::Bid, mail::Award, step::Bid, step::Publish, step::Listen, step::Lead, step::Clear,
                          step::Solve, step::Dispatch, step::Act, step::Settle, step::Meter, step::ClearWholesale,
                          mail::Demand, mail::WholesalePrice, peer::Values, peer::Convene, peer::Begin, peer::Refuse,
                          mail::Ask, mail::Committed, step::Tick, step::Wake, step::TapUpdate, step::Arm, mail::Report,
                          mail::Measurements, step::Switchgear, mail::Changes, mail::SwitchStates, mail::SwitchOrder>;

inline bool is_peer_message(const Body& body) {
  static_assert(std::is_same_v<std::variant_alternative_t<6, Body>, peer::Present>);
  static_assert(std::is_same_v<std::variant_alternative_t<28, Body>, peer::Values>);
  static_assert(std::is_same_v<std::variant_alternative_t<31, Body>, peer::Refuse>);
  return body.index() <= 6 || (body.index() >= 28 && body.index() <= 31);
}
/// Whether it sets an idle SMO going. Nobody waits for such a message.
bool is_summons(const Body& body);
/// Whether an operator acts on this mail at once, and not at its next timer.
bool is_urgent(const Body& body);
Pace pace_of(const Body& step);
/// The name in a trace of the message at this position in Body.
std::string_view message_name(std::size_t position);

struct Envelope {
  AgentId from{}, to{};
  std::uint32_t phase = 0;  ///< the coordinator's round of steps that caused it
  double arrival_s = 0;     ///< simulated
  Body body;
};

/// Whether it is neither a step nor a peer message.
inline bool is_mail(const Envelope& message) { return message.from != kCoordinator && !is_peer_message(message.body); }

}  // namespace feedermarket
