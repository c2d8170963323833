#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "agents/live_messages.hpp"
#include "agents/setup.hpp"
#include "compat/names/plain_name.hpp"

namespace feedermarket::wire {

inline constexpr std::uint32_t kVersion = 5, kOldestVersion = 1;
/// Frames between agents are far smaller; the limit keeps a stray one from costing memory.
inline constexpr std::size_t kLargestAgentFrame = 1U << 16U;
/// A Welcome or a report holds a value per bus.
inline constexpr std::size_t kLargestControlFrame = 1U << 27U;

/// Tells the frames of one run from all others.
enum class RunId : std::uint64_t {};

/// Where an operator's process listens.
struct Address {
  AgentId id{};
  std::string inbox;
  std::string publisher;
};

// A process runs one agent, or several when they are packed. It goes by the name of the first.

/// Process to coordinator, first.
struct Hello {
  std::string name;
  /// Its SMOs want only their own areas and neighbours, and will ask for more by Lookup.
  bool looks_up = false;
};
/// Coordinator to process.
struct Welcome {
  std::vector<Setup> setups;
  std::optional<PublicData> data;  ///< only if there is an operator among them
  /// In place of the data, for SMOs that look up.
  std::optional<Overview> overview;
  std::vector<SmoArea> wards;
  FEEDERMARKET_PLAIN_NAME(areas, wards)
  bool live = false;  ///< the run is on the wall clock, and uses the frames of agents/live_messages.hpp
};
/// Process to coordinator: its sockets are bound. Both are empty if it runs no operator.
struct Bound {
  std::string inbox;
  std::string publisher;
};
/// Coordinator to process: the operators it may talk to. It comes again when one of its partners has restarted.
struct Directory {
  std::vector<Address> addresses;
};
/// Process to coordinator: every subscription to it is confirmed.
struct Ready {};

/// A count of messages between agents in different processes.
struct Tally {
  AgentId from{}, to{};
  std::uint32_t count = 0;
};
/// Coordinator to process: steps, to be taken once this mail of earlier phases has come. Mail thus needs no receipt.
struct Steps {
  std::uint32_t phase = 0;
  std::vector<Envelope> steps;
  std::vector<Tally> mail;
};
/// Process to coordinator, whenever it runs out of work. A phase is over when every order is done and every peer
/// message that was sent has been received.
struct Idle {
  std::uint32_t orders_done = 0;  ///< Steps and Roster frames
  std::vector<Report> reports;
  std::vector<Tally> mail_sent, peer_sent, peer_received;
  std::vector<double> round_trips_s;  ///< measured, in a wall-clock run
};
/// Process to coordinator, before it exits on an error.
struct Failure {
  std::string cause;
};
/// Coordinator to process.
struct Shutdown {};
/// Coordinator to process, when a phase is taking long.
struct Ping {};
/// Process to coordinator, in answer.
struct Pong {
  std::uint64_t handled = 0;  ///< messages so far, which shows whether the run moves
  std::uint64_t dropped = 0;  ///< frames refused so far
};

/// Coordinator to process, and answered by Idle: the agents that have no process, ascending.
struct Roster {
  std::vector<AgentId> down;
};

/// Process to coordinator, which stands for the utility's published map of the feeder.
struct Lookup {
  AgentId smo{};
};
/// In answer. The address is empty while that SMO has no process.
struct Entry {
  SmoArea ward;
  FEEDERMARKET_PLAIN_NAME(area, ward)
  Address address;
};

/// Process to coordinator, once a switch has moved: its SMOs now need all of that map.
struct LookupFeeder {};
/// In answer.
struct FeederEntry {
  PublicData data;
};

/// The wire names a frame by its position here: add new ones at the end.
using Frame =
    std::variant<Envelope, Hello, Welcome, Bound, Directory, Ready, Idle, Failure, Shutdown, Ping, Pong, Roster, Steps,
                 Lookup, Entry, live::ClockReading, live::Start, live::Packet, live::News, LookupFeeder, FeederEntry>;

/// Appends the frame as MessagePack: `[version, run, [position, fields]]`, a struct being the array of its fields.
/// An envelope or a packet gets the oldest version that has its body, and any other frame the newest.
void encode(RunId run, const Frame& frame, std::string& bytes);
/// Leaves out the fields that this version lacks.
void encode_as(std::uint32_t version, RunId run, const Frame& frame, std::string& bytes);
/// Nothing for a frame that is truncated, malformed, not finite, of an unknown version or of another run. Fields that
/// its version lacks keep their defaults.
std::optional<Frame> decode(RunId run, std::string_view bytes);
/// Every number in the body, in its order on the wire. A flag counts as 0 or 1.
std::vector<double> numbers_of(const Body& body);
/// Of a frame that decode() accepts.
std::uint32_t version_of(std::string_view bytes);

}  // namespace feedermarket::wire
