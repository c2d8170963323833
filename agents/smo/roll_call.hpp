#pragma once

#include "agents/smo/primary_solver.hpp"

namespace feedermarket {

/// How the tree of SMOs reconnects. The call goes down from a leader. An SMO whose neighbour below does not answer
/// takes over that one's buses and calls the SMOs beyond it. The answers come back up with the names of all who are
/// present.
class RollCall {
 public:
  /// Starts with the position in the tree that the SMO has when everyone is present.
  RollCall(AgentId self, std::shared_ptr<AreaCache> area_cache);
  RollCall(AgentId self, const std::shared_ptr<const FeederModel>& feeder_model)
      : RollCall(self, std::make_shared<AreaCache>(feeder_model)) {}

  const TreePosition& position() const { return position_; }
  bool running() const { return !awaited_.empty(); }

  /// Stands as the feeder head, taking over every SMO above this one.
  void lead(Context& context);
  /// From now on its calls carry this ballot, and wait only `brief_s` for an SMO that is probably gone.
  void serve(const Ballot& ballot, double brief_s) {
    ballot_ = ballot;
    brief_s_ = brief_s;
  }
  /// At the leader, once the call has ended: how many answered, itself included.
  std::size_t present() const { return present_.size(); }
  /// A call, an answer, or word that an answer was lost.
  void take(const Envelope& message, Context& context);
  /// Leaves a neighbour out of the roll calls until forgive().
  void shun(AgentId smo) { shunned_.push_back(smo); }
  void forgive() { shunned_.clear(); }

  // Names of earlier releases.
  const TreePosition& seat() const { return position(); }

 private:
  void open(std::optional<AgentId> parent, bool steps_first);
  void host(AgentId smo);
  Delivery call(AgentId smo, Context& context) const;
  void call_beyond(Context& context);
  void close(Context& context);

  AgentId self_;
  std::shared_ptr<AreaCache> area_cache_;
  TreePosition position_;
  std::vector<AgentId> hosted_, to_call_, present_;
  std::vector<AgentId> awaited_, unanswered_;
  std::vector<AgentId> shunned_;
  double latest_s_ = 0;
  std::optional<Ballot> ballot_;
  double brief_s_ = 0;
  std::vector<AgentId> absent_;  ///< at its last roll call
  bool first_wave_ = true;
};

}  // namespace feedermarket
