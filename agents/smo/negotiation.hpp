#pragma once

#include "agents/smo/roll_call.hpp"
#include "market/primary/agreement.hpp"

namespace feedermarket {

/// One SMO's side of NST-PAC. Each link to a neighbour carries a single message back and forth; the SMO iterates
/// when it holds them all.
class Negotiation final : public PrimarySolver {
 public:
  Negotiation(const District& district, const Seat& seat, const PrimaryRules& rules, Random masks);

  const Seat& seat() const { return seat_; }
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
  const std::vector<AgentId>& failed_neighbours() const { return failed_; }

 private:
  struct Link {
    AgentId peer{};
    bool held = false;   ///< a message, or word of its loss, waits for the next iteration
    bool heard = false;  ///< and it is a usable iterate
    bool broken = false;
    bool disputed = false;  ///< broken off because the iterates would not agree
    bool refused = false;   ///< it is alive, but takes no part
    double arrival_s = 0;
    primary::Request request;
  };

  void advance(Context& context);
  void iterate(Context& context);
  void note_residuals(bool last);
  void pass(Link& link, Body body, Context& context);
  void stop(primary::Status status, Context& context);

  Seat seat_;
  primary::PacRegion region_;
  bool isolates_;
  primary::AgreementCheck agreement_;
  std::optional<Link> parent_;
  std::vector<Link> children_;  ///< by port
  peer::Reply reply_;
  std::optional<primary::Status> ordered_;
  bool running_ = false, interrupted_ = false;
  double deadline_s_ = 0;
  primary::Status status_ = primary::Status::kOptimal;
  std::vector<AgentId> failed_;
  std::vector<record::Residuals> history_;
};

}  // namespace feedermarket
