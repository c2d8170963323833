#pragma once

#include "agents/smo/neighbours.hpp"
#include "agents/smo/roll_call.hpp"
#include "market/primary/nst_pac/agreement.hpp"

namespace feedermarket {

/// One SMO's side of NST-PAC. Each link to a neighbour carries a single message back and forth; in turn, the SMO
/// iterates when it holds them all. Simultaneously, it answers its children when it holds their requests, and steps
/// when it holds its parent's reply.
class Negotiation final : public PrimarySolver {
 public:
  Negotiation(const FeederModel& feeder_model, const TreePosition& position, const PrimaryRules& rules, Random masks);
  Negotiation(const AreaCache& area_cache, const TreePosition& position, const PrimaryRules& rules, Random masks);

  const TreePosition& position() const { return position_; }
  const primary::PacRegion& region() const { return region_; }
  void begin(std::vector<primary::Bid> bids, const primary::Terms& terms, double deadline_s, Context& context);
  void begin(Task task, Context& context) override {
    begin(std::move(task.bids), task.terms, task.deadline_s, context);
  }
  void take(const Envelope& message, Context& context) override;
  bool running() const override { return running_; }
  std::optional<Outcome> outcome() const override;

  /// How the last clearing ended.
  primary::Status status() const { return status_; }
  /// Of the last clearing, at the feeder head.
  const std::vector<record::Residuals>& history() const { return history_; }
  /// The neighbours below whose link broke in the last clearing.
  const std::vector<AgentId>& failed_neighbours() const { return neighbours_.failed(); }

  // Names of earlier releases.
  const TreePosition& seat() const { return position(); }

 private:
  void advance_in_turn(Context& context);
  void advance_at_once(Context& context);
  void take_requests();
  /// Steps, and sends the request. Returns the end of the clearing if this SMO has to call it.
  std::optional<primary::Status> iterate(Context& context);
  void reply(Context& context);
  void stop(primary::Status status, Context& context);

  TreePosition position_;
  primary::PacRegion region_;
  primary::Scheme scheme_;
  bool isolates_;
  primary::AgreementCheck agreement_;
  Neighbours neighbours_;
  std::vector<peer::Request> requests_;  ///< by port
  peer::Reply reply_;
  bool running_ = false, interrupted_ = false;
  /// Simultaneous: whether the children have had their replies, and the end that the next ones will tell them.
  bool answered_ = false;
  std::optional<primary::Status> ending_;
  primary::Status status_ = primary::Status::kOptimal;
  std::vector<record::Residuals> history_;
};

/// NST-PAC where `primary.model` is three-phase.
MakeSolver make_phased_pac;
/// Adds to the history at ever wider intervals.
void note_residuals(std::vector<record::Residuals>& history, int iteration, const primary::Progress& progress,
                    bool last);

}  // namespace feedermarket
