#include "agents/smo/negotiation.hpp"

#include <algorithm>
#include <utility>

namespace feedermarket {

using primary::Status;

namespace {

AreaCache area_cache_of(const FeederModel& feeder_model, const TreePosition& position) {
  AreaCache area_cache(feeder_model);
  for (const BusIndex bus : position.buses) area_cache.area(feeder_model.host(bus));
  return area_cache;
}

}  // namespace

std::unique_ptr<PrimarySolver> make_nst_pac(const AreaCache& area_cache, const TreePosition& position,
                                            const PrimaryRules& rules, Random stream) {
  if (rules.three_phase) return make_phased_pac(area_cache, position, rules, stream);
  return std::make_unique<Negotiation>(area_cache, position, rules, stream);
}

Negotiation::Negotiation(const FeederModel& feeder_model, const TreePosition& position, const PrimaryRules& rules,
                         Random masks)
    : Negotiation(area_cache_of(feeder_model, position), position, rules, masks) {}

Negotiation::Negotiation(const AreaCache& area_cache, const TreePosition& position, const PrimaryRules& rules,
                         Random masks)
    : position_(position),
      region_(area_cache.subnetwork(position.buses), rules.pac, masks),
      scheme_(rules.pac.scheme),
      isolates_(rules.defences.isolation),
      neighbours_(area_cache, position, region_.ports()),
      requests_(region_.ports().size()) {}

void Negotiation::begin(std::vector<primary::Bid> bids, const primary::Terms& terms, double deadline_s,
                        Context& context) {
  if (status_ != Status::kOptimal && status_ != Status::kMissedDeadline) region_.reset();
  region_.begin(std::move(bids), terms);
  agreement_ = primary::AgreementCheck(terms, scheme_);
  running_ = true;
  history_.clear();
  neighbours_.open(deadline_s, context);
  if (scheme_ == primary::Scheme::kSimultaneous) {
    ending_ = iterate(context);
    return advance_at_once(context);
  }
  if (position_.steps_first) {
    take_requests();
    const std::optional<Status> end = iterate(context);
    if (end) {
      stop(*end, context);
    } else {
      reply(context);
    }
  }
  advance_in_turn(context);
}

void Negotiation::take(const Envelope& message, Context& context) {
  Neighbours::Link* link = neighbours_.take(message);
  if (link == nullptr) return;
  if (link == neighbours_.parent()) {
    if (const auto* reply = std::get_if<peer::Reply>(&message.body)) {
      reply_ = *reply;
      link->heard = true;
    }
  } else if (const auto* request = std::get_if<peer::Request>(&message.body)) {
    requests_[neighbours_.port(*link)] = *request;
    link->heard = request->answers_reply;
  }
  if (scheme_ == primary::Scheme::kInTurn) {
    advance_in_turn(context);
  } else {
    advance_at_once(context);
  }
}

std::optional<PrimarySolver::Outcome> Negotiation::outcome() const {
  primary::Solution solution{status_, region_.iterations(), region_.progress().pressed};
  // One that has lost its parent may have missed only the word that all agree.
  if (status_ == Status::kOptimal || (status_ == Status::kInterrupted && !region_.diverged())) {
    solution.relaxation_exact = region_.relaxation_exact();
    solution.buses = region_.results();
  }
  return Outcome{std::move(solution), history_, neighbours_.failed()};
}

void Negotiation::advance_in_turn(Context& context) {
  const Neighbours::Link* parent = neighbours_.parent();
  while (running_ && (parent == nullptr || parent->ready()) && neighbours_.children_ready()) {
    neighbours_.await_all(context);
    take_requests();
    interrupted_ = interrupted_ || neighbours_.any_child_broken();
    if (const std::optional<Status> ordered = neighbours_.ordered()) return stop(*ordered, context);
    if (parent != nullptr ? parent->broken : interrupted_) return stop(Status::kInterrupted, context);
    const std::optional<Status> end = iterate(context);
    if (end) {
      stop(*end, context);
    } else {
      reply(context);
    }
  }
}

void Negotiation::advance_at_once(Context& context) {
  const Neighbours::Link* parent = neighbours_.parent();
  while (running_ && (answered_ ? parent == nullptr || parent->ready() : neighbours_.children_ready())) {
    if (std::exchange(answered_, !answered_)) {
      neighbours_.await_parent(context);
      ending_ = neighbours_.ordered();
      if (!ending_) ending_ = parent != nullptr && parent->broken ? Status::kInterrupted : iterate(context);
      continue;
    }
    neighbours_.await_children(context);
    take_requests();
    interrupted_ = interrupted_ || neighbours_.any_child_broken();
    if (ending_) return stop(*ending_, context);
    if (parent == nullptr && interrupted_) return stop(Status::kInterrupted, context);
    region_.answer();
    reply(context);
  }
}

void Negotiation::take_requests() {
  for (const Neighbours::Link& link : neighbours_.children()) {
    const std::size_t port = neighbours_.port(link);
    if (link.heard) region_.take(port, requests_[port].iterate);
    interrupted_ = std::exchange(requests_[port].interrupted, false) || interrupted_;
  }
}

std::optional<Status> Negotiation::iterate(Context& context) {
  Neighbours::Link* parent = neighbours_.parent();
  const bool heard_reply = parent != nullptr && parent->heard, in_turn = scheme_ == primary::Scheme::kInTurn;
  if (heard_reply) region_.take(reply_.iterate);
  if (heard_reply && isolates_) {
    agreement_.observe(reply_.answers_request ? std::optional(region_.request().masked) : std::nullopt, reply_.iterate);
  }
  // The opening step has heard from no neighbour yet, so it can decide nothing.
  const bool opening = (position_.steps_first || !in_turn) && region_.iterations() == 0;
  region_.step();
  context.compute(in_turn ? 0.5 : 1);  // in turn, an iteration is a step at each end of a link
  if (region_.diverged() || agreement_.hopeless()) {
    if (parent != nullptr) Neighbours::pass(*parent, peer::Dispute{}, context);
    return region_.diverged() ? Status::kNotConverged : Status::kInterrupted;
  }
  if (parent != nullptr) {
    peer::Request request{region_.request(), heard_reply || opening, interrupted_};
    request.iterate.progress.price_gap += agreement_.objection();
    Neighbours::pass(*parent, request, context);
  }
  if (parent != nullptr || opening) return std::nullopt;
  const std::optional<Status> verdict = neighbours_.is_late(context) ? Status::kMissedDeadline : region_.verdict();
  note_residuals(history_, region_.iterations(), region_.progress(), verdict.has_value());
  return verdict;
}

void Negotiation::reply(Context& context) {
  for (Neighbours::Link& link : neighbours_.children())
    Neighbours::pass(link, peer::Reply{region_.reply(neighbours_.port(link)), link.heard}, context);
}

void note_residuals(std::vector<record::Residuals>& history, int iteration, const primary::Progress& progress,
                    bool last) {
  const int noted = history.empty() ? 0 : history.back().iteration;
  if (progress.mismatch_mw < primary::Progress{}.mismatch_mw && (last || iteration >= noted + 4 + noted / 16))
    history.push_back({iteration, progress.mismatch_mw, progress.price_gap});
}

void Negotiation::stop(Status status, Context& context) {
  neighbours_.close(status, context);
  running_ = interrupted_ = answered_ = false;
  status_ = status;
}

}  // namespace feedermarket
