#pragma once

#include <functional>

#include "agents/records.hpp"

namespace feedermarket {

/// What is known of a message when it is sent. The simulator knows its fate at once. A live run does not, so it says
/// `delivered`, and hands the agent a Lost if the link fails later.
struct Delivery {
  bool delivered = true;
  bool given_up = false;  ///< the link has failed too often in a row
  double time_s = 0;      ///< of the arrival, or of the last timeout
};

/// An agent's only way to the world.
class Context {
 public:
  virtual ~Context() = default;

  /// The agent's clock, in seconds from the start of the run.
  virtual double now_s() const = 0;
  virtual void wait_until(double time_s) = 0;
  /// Spends the simulated time of this much NST-PAC.
  virtual void compute(double iterations) = 0;
  virtual Delivery send(AgentId to, Body body) = 0;
  /// When a wait for the peer that starts now will time out, if it will. A lost message tells of itself, but a peer
  /// without a process sends nothing at all.
  virtual std::optional<double> times_out(AgentId peer) const = 0;
  virtual void record(Record record) = 0;

  /// Like send(), but gives the link up after this long.
  virtual Delivery send_within(double /*patience_s*/, AgentId to, Body body) { return send(to, std::move(body)); }
  /// For a self-timed step: hands the agent the mail that has come, and goes on doing so until this time for
  /// as long as it is `waiting`.
  virtual void await_mail(double /*until_s*/, const std::function<bool()>& /*waiting*/) {}
  void read_mail() {
    await_mail(now_s(), [] { return false; });
  }
  /// Like await_mail(), and calls `then` when the wait is over. In a live run that is after this call has returned, so
  /// the rest of the step belongs in `then`. The agent gets no other step meanwhile.
  virtual void after_mail(double until_s, const std::function<bool()>& waiting, const std::function<void()>& then) {
    await_mail(until_s, waiting);
    then();
  }
  /// Whether a wait for mail leaves the agent free to act at an earlier time, as it does in simulated time.
  virtual bool can_act_earlier() const { return true; }
};

/// A state machine without socket, thread or clock. Given the same messages from each sender, it must send the same
/// messages, however the senders interleave.
class Agent {
 public:
  virtual ~Agent() = default;

  virtual void handle(const Envelope& message, Context& context) = 0;
  /// Whether it is in the middle of an exchange with its peers.
  virtual bool busy() const { return false; }
};

/// Of two timers, either of which may be stopped.
inline std::optional<double> earliest(std::optional<double> one_s, std::optional<double> other_s) {
  return one_s && other_s ? std::min(one_s, other_s) : one_s ? one_s : other_s;
}

/// Builds a std::visit visitor from lambdas.
template <class... Handlers>
struct Overloaded : Handlers... {
  using Handlers::operator()...;
};
template <class... Handlers>
Overloaded(Handlers...) -> Overloaded<Handlers...>;

}  // namespace feedermarket
