#pragma once

#include <cstdint>
#include <limits>
#include <variant>

#include "agents/device.hpp"
#include "market/mitigation/coefficients.hpp"
#include "market/primary/nst_pac.hpp"
#include "market/secondary/clearing.hpp"
#include "market/wholesale/false_data.hpp"

namespace feedermarket {

/// The PMO is 0, the SMOs follow in order of rank, then the SMAs, and last the wholesale market operator if any.
enum class AgentId : std::uint32_t {};
inline constexpr AgentId kPmo{0};
inline constexpr AgentId kCoordinator{std::numeric_limits<std::uint32_t>::max()};
constexpr std::size_t index(AgentId id) { return static_cast<std::size_t>(id); }
constexpr AgentId agent_at(std::size_t position) { return static_cast<AgentId>(position); }

/// Steps come from the coordinator, which stands for an agent's own clock, sensors and equipment.
namespace step {
/// SMA: send an offer.
struct Bid {
  Weather weather;
  DeviceState state;
};
/// PMO: the wholesale price for the next primary interval has arrived.
struct Publish {
  Price lmp;
  Weather weather;
};
/// SMO: say whether the PMO has asked for a re-dispatch.
struct Listen {
  bool price_due = false;
};
/// SMO: its turn has come to stand as the feeder head and call the roll.
struct Lead {};
/// SMO: clear the primary market.
struct Clear {
  Weather weather;
  double deadline_s = 0;
};
/// PMO, with the central solver: clear the bids received.
struct Solve {
  Weather weather;
};
/// What a primary clearing that has ended means for an SMO.
enum class Schedule : std::uint8_t { kKeep, kAdopt, kLeftOut };
/// SMO: clear the secondary market.
struct Dispatch {
  Weather weather;
  Schedule schedule = Schedule::kKeep;
  double valid_until_s = 0;
};
/// SMA: run the device.
struct Act {
  Weather weather;  ///< as it really is at this SMA
  Condition condition;
  DeviceState state;
  std::uint32_t interval = 0;  ///< of the secondary market
};
/// SMO: read the SMAs' meters.
struct Settle {
  bool score = false;  ///< once per secondary interval
};
/// PMO: read the substation's meter.
struct Meter {
  double import_mw = 0;
  bool settled = true;  ///< no clearing is under way
};
/// WMO: clear the real-time market, on telemetry that may be false.
struct ClearWholesale {
  Weather weather;
  std::vector<wholesale::FalseDatum> false_data;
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
};
/// PMO to WMO, published: its latest meter reading.
struct Demand {
  double import_mw = 0;
};
/// WMO to PMO.
struct WholesalePrice {
  Price lmp;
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
/// For a solver that has no message of its own. An attack on iterates takes the first two values for P and Q.
struct Values {
  std::uint32_t kind = 0;
  std::vector<double> values;
};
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
                          mail::Demand, mail::WholesalePrice, peer::Values>;

inline bool is_peer_message(const Body& body) {
  static_assert(std::is_same_v<std::variant_alternative_t<6, Body>, peer::Present>);
  return body.index() <= 6 || std::holds_alternative<peer::Values>(body);
}
/// The name in a trace of the message at this position in Body.
std::string_view message_name(std::size_t position);

struct Envelope {
  AgentId from{}, to{};
  std::uint32_t phase = 0;  ///< the coordinator's round of steps that caused it
  double arrival_s = 0;     ///< simulated
  Body body;
};

}  // namespace feedermarket
