#pragma once

#include <chrono>
#include <deque>
#include <map>
#include <thread>

#include "agents/runtime/control_link.hpp"
#include "agents/runtime/host.hpp"
#include "agents/wire/post.hpp"

namespace feedermarket::wire {

/// The agents of one process on ZeroMQ. Messages between its own agents stay in memory.
class Endpoint final : private Carrier {
 public:
  /// `socket_pair` is the descriptor of a socket pair to the coordinator, if there is one.
  Endpoint(Sockets& sockets, const std::string& coordinator, Solvers solvers, std::optional<int> socket_pair = {});

  /// Joins the run and handles messages until the coordinator ends it.
  void serve(const std::string& name);

 private:
  using Clock = std::chrono::steady_clock;
  using Counts = std::map<std::pair<AgentId, AgentId>, std::uint32_t>;
  struct HostedAgent {
    std::unique_ptr<Host> host;
    bool touched = false;                       ///< since the last report
    std::optional<Clock::time_point> asked_at;  ///< its last request, in a wall-clock run
  };

  void turn();
  void wait_on_all();
  void read_control(bool wait);
  /// Waits for the coordinator's answer, and puts all its other frames off.
  template <class Answer>
  Answer ask(const Frame& question);
  SmoArea look_up(AgentId smo);
  bool read_message(zmq::socket_t& socket, bool wait);
  /// While a solver has this thread, another tells the coordinator each second that the run moves. The solver's own
  /// limit on iterations ends that.
  std::jthread show_life();
  void welcome(const Welcome& welcome);
  void take_roster(const Roster& roster);
  bool mail_has_come(const Steps& order) const;
  void take_due_steps();
  void deliver(Envelope&& envelope);
  void deliver_local();
  void carry(Envelope&& envelope, double hold_s) override;
  void transmit(Envelope&& envelope);
  /// Sends the held messages that are due, and returns how long to wait at most.
  std::chrono::milliseconds release_held();
  bool busy() const;
  void report();

  Sockets& sockets_;
  Solvers solvers_;
  ControlLink control_;
  std::optional<Post> post_;
  std::deque<Frame> put_off_;  ///< orders that came during a look-up

  std::map<AgentId, HostedAgent> hosted_;
  std::vector<HostedAgent*> touched_;
  std::deque<Envelope> local_;
  std::optional<Steps> waiting_;
  /// The phases of the mail that has come and that no order has yet accounted for, by sender and recipient.
  std::map<std::pair<AgentId, AgentId>, std::vector<std::uint32_t>> mail_come_;
  Counts mail_sent_, peer_sent_, peer_received_;
  std::uint32_t orders_done_ = 0;
  std::uint64_t handled_ = 0;
  bool owes_ready_ = false, over_ = false;

  bool wall_clock_ = false;
  std::multimap<Clock::time_point, Envelope> held_;
  std::vector<double> round_trips_s_;
};

}  // namespace feedermarket::wire
