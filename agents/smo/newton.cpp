#include "agents/smo/neighbours.hpp"
#include "market/primary/newton/region.hpp"

namespace feedermarket {
namespace {

using primary::Status;

/// One SMO's side of the Newton solver: when all its children have responded it responds to its parent, and it passes
/// each order on down.
class NewtonPeer final : public PrimarySolver {
 public:
  NewtonPeer(const AreaCache& area_cache, const TreePosition& position, const PrimaryRules& rules)
      : region_(area_cache.subnetwork(position.buses), {rules.pac.max_iterations, rules.pac.tolerance}),
        neighbours_(area_cache, position, region_.ports()),
        isolates_(rules.defences.isolation) {}

  void rewire(const primary::Subnetwork& subnetwork) override { region_.rewire(subnetwork); }

  void begin(Task task, Context& context) override {
    if (status_ != Status::kOptimal && status_ != Status::kMissedDeadline) region_.reset();
    price_usd_per_mwh_ = primary::price_scale(task.terms);
    region_.begin(std::move(task.bids), task.terms);
    history_.clear();
    neighbours_.open(task.deadline_s, context);
    stage_ = Stage::kGathering;
    advance(context);
  }

  void take(const Envelope& message, Context& context) override {
    Neighbours::Link* link = neighbours_.take(message);
    if (link == nullptr) return;
    if (const auto* values = std::get_if<peer::Values>(&message.body)) {
      link->heard =
          link == neighbours_.parent()
              ? values->kind == peer::kNewtonOrder && region_.ordered().unpack(values->values)
              : values->kind == peer::kNewtonResponse && region_.heard(neighbours_.port(*link)).unpack(values->values);
    }
    advance(context);
  }

  bool running() const override { return stage_ != Stage::kIdle; }

  std::optional<Outcome> outcome() const override {
    const primary::newton::Tally& tally = region_.response().tally;
    primary::Solution solution{status_, region_.round_trips()};
    if (status_ == Status::kInfeasible) solution.violated = region_.violated();
    // One that has lost its parent may have missed only the word that all agree.
    if (status_ == Status::kOptimal || (status_ == Status::kInterrupted && responded_ && !tally.ran_away)) {
      solution.relaxation_exact = region_.relaxation_exact();
      solution.buses = region_.results();
    }
    return Outcome{std::move(solution), history_, neighbours_.failed()};
  }

 private:
  enum class Stage : std::uint8_t { kIdle, kGathering, kAwaitingOrder };

  void advance(Context& context) {
    const Neighbours::Link* parent = neighbours_.parent();
    while (stage_ == Stage::kGathering ? neighbours_.children_ready()
                                       : stage_ == Stage::kAwaitingOrder && parent->ready()) {
      if (stage_ == Stage::kGathering) {
        respond(context);
      } else {
        obey(context);
      }
    }
  }

  void respond(Context& context) {
    neighbours_.await_children(context);
    const std::vector<Neighbours::Link>& children = neighbours_.children();
    responded_ =
        std::all_of(children.begin(), children.end(), [](const auto& link) { return link.heard && !link.broken; });
    if (responded_) {
      region_.gather();
      context.compute(0.5);
    }
    if (Neighbours::Link* parent = neighbours_.parent()) {
      stage_ = Stage::kAwaitingOrder;
      return Neighbours::pass(*parent,
                              responded_ ? peer::Values{peer::kNewtonResponse, region_.response().pack()}
                                         : peer::Values{peer::kNewtonBroken},
                              context);
    }
    if (!responded_) return stop(Status::kInterrupted, context);
    const primary::newton::Tally& tally = region_.response().tally;
    if (region_.round_trips() > 1 && !tally.ran_away)
      history_.push_back({region_.round_trips(), tally.move_mw, tally.price_move * price_usd_per_mwh_});
    const std::optional<Status> end = neighbours_.is_late(context) ? Status::kMissedDeadline : region_.decide();
    if (end) {
      stop(*end, context);
    } else {
      spread(context);
    }
  }

  void obey(Context& context) {
    neighbours_.await_parent(context);
    Neighbours::Link& parent = *neighbours_.parent();
    if (const std::optional<Status> end = neighbours_.ordered()) return stop(*end, context);
    const primary::newton::Response& sent = region_.response();
    const bool misheard = isolates_ && !sent.tally.ran_away && region_.ordered().echo != sent.flows;
    if (parent.heard && responded_ && !misheard) return spread(context);
    Neighbours::pass(parent, peer::Dispute{}, context);
    stop(Status::kInterrupted, context);
  }

  void spread(Context& context) {
    region_.spread();
    context.compute(0.5);
    for (Neighbours::Link& link : neighbours_.children())
      Neighbours::pass(link, peer::Values{peer::kNewtonOrder, region_.order(neighbours_.port(link)).pack()}, context);
    stage_ = Stage::kGathering;
  }

  void stop(Status status, Context& context) {
    neighbours_.close(status, context);
    stage_ = Stage::kIdle;
    status_ = status;
  }

  primary::newton::Region region_;
  Neighbours neighbours_;
  bool isolates_;
  Stage stage_ = Stage::kIdle;
  bool responded_ = false;  ///< in the last round trip, for everything below
  Status status_ = Status::kOptimal;
  double price_usd_per_mwh_ = 0;
  std::vector<record::Residuals> history_;
};

}  // namespace

std::unique_ptr<PrimarySolver> make_newton(const AreaCache& area_cache, const TreePosition& position,
                                           const PrimaryRules& rules, Random /*stream*/) {
  return std::make_unique<NewtonPeer>(area_cache, position, rules);
}

}  // namespace feedermarket
