#pragma once

#include "agents/comms_plan.hpp"
#include "support/random.hpp"

namespace feedermarket::comms {

/// One sender's slots on a shared medium.
class Slots {
 public:
  Slots(const Medium& medium, AgentId self);
  /// When these bits, ready at this time, have been sent.
  double send(double bits, double time_s);

 private:
  double slot_s_, frame_s_, first_s_, free_s_ = 0;
};

/// What one link does to single packets, as seen from one end.
class Channel {
 public:
  /// The plan and the model outlive it.
  Channel(const Plan& plan, const LinkModel& model, AgentId self, AgentId peer, Random stream);

  const LinkModel& model() const { return *model_; }
  /// The plan's rules and these, which must last until the next call, in place of those it had.
  void obey(const std::vector<Rule>& live, AgentId peer);
  /// The arrival time of one transmission, unless it is lost. `slots` is null off a medium.
  std::optional<double> carry(double bits, double time_s, Slots* slots);
  /// The same for an acknowledgement on its way back, which is too small to queue.
  std::optional<double> carry_back(double time_s);
  /// Since when attacks have let nothing through within this long, if they do so now.
  std::optional<double> blocked_since_s(double time_s, double patience_s) const;

 private:
  std::optional<double> cross(double service_s, double time_s, double sent_s, std::size_t& replayed);
  bool in_burst(double time_s) const;

  const Plan* plan_;
  const LinkModel* model_;
  Random stream_, bursts_;
  std::vector<const Rule*> rules_;
  double free_s_ = 0;  ///< when its queue is empty
  std::size_t replayed_out_ = 0, replayed_back_ = 0;
};

}  // namespace feedermarket::comms
