#include "agents/smo/negotiation.hpp"
#include "agents/smo/neighbours.hpp"
#include "market/primary/nst_pac/three_phase/region.hpp"

namespace feedermarket {

namespace {

using primary::Status;

/// One SMO's side of NST-PAC in three phases. Neighbours step in turn.
class PhasedPacPeer final : public PrimarySolver {
 public:
  PhasedPacPeer(const AreaCache& area_cache, const TreePosition& position, const PrimaryRules& rules, Random masks)
      : region_(area_cache.subnetwork(position.buses), rules.pac, masks),
        neighbours_(area_cache, position, region_.ports()),
        steps_first_(position.steps_first),
        isolates_(rules.defences.isolation) {}

  void rewire(const primary::Subnetwork& subnetwork) override { region_.rewire(subnetwork); }

  void begin(Task task, Context& context) override {
    region_.begin(std::move(task.bids), task.terms);
    history_.clear();
    neighbours_.open(task.deadline_s, context);
    running_ = true;
    if (steps_first_) iterate(context);
    advance(context);
  }

  void take(const Envelope& message, Context& context) override {
    Neighbours::Link* link = neighbours_.take(message);
    if (link == nullptr) return;
    if (const auto* values = std::get_if<peer::Values>(&message.body)) {
      link->heard = link == neighbours_.parent() ? values->kind == peer::kPacReply && region_.take_reply(values->values)
                                                 : values->kind == peer::kPacRequest &&
                                                       region_.take_request(neighbours_.port(*link), values->values);
    }
    advance(context);
  }

  bool running() const override { return running_; }
  std::optional<Outcome> outcome() const override { return Outcome{solution_, history_, neighbours_.failed()}; }

 private:
  void advance(Context& context) {
    Neighbours::Link* parent = neighbours_.parent();
    while (running_ && (parent == nullptr || parent->ready()) && neighbours_.children_ready()) {
      neighbours_.await_all(context);
      if (const std::optional<Status> ordered = neighbours_.ordered()) return stop(*ordered, context);
      for (const Neighbours::Link& link : neighbours_.children())
        interrupted_ = interrupted_ || link.broken || (!link.heard && !link.lost);
      if (parent == nullptr ? interrupted_ : parent->broken) return stop(Status::kInterrupted, context);
      iterate(context);
    }
  }

  void iterate(Context& context) {
    Neighbours::Link* parent = neighbours_.parent();
    const bool opening = steps_first_ && region_.iterations() == 0;
    const bool misheard = isolates_ && !interrupted_ && region_.was_misheard();
    region_.step();
    context.compute(0.5);
    if (region_.diverged() || misheard) {
      if (parent != nullptr) Neighbours::pass(*parent, peer::Dispute{}, context);
      return stop(misheard ? Status::kInterrupted : Status::kNotConverged, context);
    }
    if (parent != nullptr) {
      Neighbours::pass(
          *parent, interrupted_ ? peer::Values{peer::kPacBroken} : peer::Values{peer::kPacRequest, region_.request()},
          context);
    } else if (!opening) {
      const std::optional<Status> end = neighbours_.is_late(context) ? Status::kMissedDeadline : region_.verdict();
      note_residuals(history_, region_.iterations(), region_.progress(), end.has_value());
      if (end) return stop(*end, context);
    }
    for (Neighbours::Link& link : neighbours_.children()) {
      // A reply to an older request would be taken for the answer to the lost one, so both ends skip this update.
      peer::Values reply = link.lost ? peer::Values{peer::kPacUnheard}
                                     : peer::Values{peer::kPacReply, region_.reply(neighbours_.port(link))};
      Neighbours::pass(link, std::move(reply), context);
    }
  }

  void stop(Status status, Context& context) {
    neighbours_.close(status, context);
    running_ = interrupted_ = false;
    solution_ = {status, region_.iterations(),
                 status == Status::kInfeasible ? region_.progress().pressed : primary::Limit{}, false};
    // One that has lost its parent may have missed only the word that all agree.
    if (status == Status::kOptimal ||
        (status == Status::kInterrupted && !region_.diverged() && region_.iterations() > 0))
      solution_.buses = region_.results();
    if (status == Status::kOptimal || status == Status::kMissedDeadline) {
      region_.close();
    } else {
      region_.reset();
    }
  }

  primary::phased_pac::Region region_;
  Neighbours neighbours_;
  bool steps_first_, isolates_;
  bool running_ = false, interrupted_ = false;
  primary::Solution solution_;
  std::vector<record::Residuals> history_;
};

}  // namespace

std::unique_ptr<PrimarySolver> make_phased_pac(const AreaCache& area_cache, const TreePosition& position,
                                               const PrimaryRules& rules, Random stream) {
  return std::make_unique<PhasedPacPeer>(area_cache, position, rules, stream);
}

}  // namespace feedermarket
