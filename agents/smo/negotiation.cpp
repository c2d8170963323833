#include "agents/smo/negotiation.hpp"

#include <algorithm>

namespace feedermarket {

using primary::Status;

std::unique_ptr<PrimarySolver> make_nst_pac(const District& district, const Seat& seat, const PrimaryRules& rules,
                                            Random stream) {
  return std::make_unique<Negotiation>(district, seat, rules, stream);
}

Negotiation::Negotiation(const District& district, const Seat& seat, const PrimaryRules& rules, Random masks)
    : seat_(seat), region_(district.network(), seat.buses, rules.pac, masks), isolates_(rules.defences.isolation) {
  if (seat.parent) parent_ = Link{*seat.parent};
  for (const BusIndex bus : region_.ports()) children_.push_back({district.host(bus)});
}

void Negotiation::begin(std::vector<primary::Bid> bids, const primary::Terms& terms, double deadline_s,
                        Context& context) {
  if (status_ != Status::kOptimal && status_ != Status::kMissedDeadline) region_.reset();
  region_.begin(std::move(bids), terms);
  agreement_ = primary::AgreementCheck(terms);
  deadline_s_ = deadline_s;
  running_ = true;
  failed_.clear();
  history_.clear();
  const auto listen = [&](Link& link) {
    if (const std::optional<double> time_s = context.times_out(link.peer)) link.broken = true, link.arrival_s = *time_s;
  };
  if (parent_) listen(*parent_);
  std::for_each(children_.begin(), children_.end(), listen);
  if (seat_.steps_first) iterate(context);
  advance(context);
}

void Negotiation::take(const Envelope& message, Context& context) {
  const auto child =
      std::find_if(children_.begin(), children_.end(), [&](const Link& link) { return link.peer == message.from; });
  const bool from_parent = parent_ && parent_->peer == message.from;
  if (!from_parent && child == children_.end()) return;
  Link& link = from_parent ? *parent_ : *child;
  link.held = true;
  link.arrival_s = message.arrival_s;
  std::visit(Overloaded{[&](const peer::Request& request) {
                          link.request = request.iterate;
                          link.heard = request.answers_reply;
                          interrupted_ = interrupted_ || request.interrupted;
                        },
                        [&](const peer::Reply& reply) { reply_ = reply, link.heard = true; },
                        [&](const peer::Stop& stop) { ordered_ = stop.status; },
                        [&](const peer::Refuse&) { link.broken = link.refused = true; },
                        [&](const peer::Dispute&) { link.broken = link.disputed = true; },
                        [&](const Lost& lost) { link.broken = link.broken || lost.for_good; }, [](const auto&) {}},
             message.body);
  advance(context);
}

std::optional<PrimarySolver::Outcome> Negotiation::outcome() const {
  primary::Solution solution{status_, region_.iterations(), region_.progress().pressed};
  // One that has lost its parent may have missed only the word that all agree.
  if (status_ == Status::kOptimal || (status_ == Status::kInterrupted && !region_.diverged())) {
    solution.relaxation_exact = region_.relaxation_exact();
    solution.buses = region_.results();
  }
  return Outcome{std::move(solution), history_, failed_};
}

void Negotiation::advance(Context& context) {
  const auto ready = [](const Link& link) { return link.held || link.broken; };
  while (running_ && (!parent_ || ready(*parent_)) && std::all_of(children_.begin(), children_.end(), ready)) {
    double latest_s = parent_ ? parent_->arrival_s : 0;
    for (const Link& link : children_) {
      latest_s = std::max(latest_s, link.arrival_s);
      interrupted_ = interrupted_ || link.broken;
    }
    context.wait_until(std::min(latest_s, deadline_s_));
    if (ordered_) return stop(*ordered_, context);
    if (parent_ ? parent_->broken : interrupted_) return stop(Status::kInterrupted, context);
    iterate(context);
  }
}

void Negotiation::iterate(Context& context) {
  const bool heard_reply = parent_ && parent_->heard;
  if (heard_reply) region_.take(reply_.iterate);
  if (heard_reply && isolates_) {
    agreement_.observe(reply_.answers_request ? std::optional(region_.request().masked) : std::nullopt, reply_.iterate);
  }
  for (std::size_t port = 0; port < children_.size(); ++port) {
    if (children_[port].heard) region_.take(port, children_[port].request);
  }
  // The opening step has heard from no neighbour yet, so it can decide nothing.
  const bool opening = seat_.steps_first && region_.iterations() == 0;
  region_.step();
  context.compute(0.5);  // an iteration is a step at each end of a link
  if (region_.diverged() || agreement_.hopeless()) {
    if (parent_) pass(*parent_, peer::Dispute{}, context);
    return stop(region_.diverged() ? Status::kNotConverged : Status::kInterrupted, context);
  }
  if (parent_) {
    peer::Request request{region_.request(), heard_reply || opening, interrupted_};
    request.iterate.progress.price_gap += agreement_.objection();
    pass(*parent_, request, context);
  } else if (!opening) {
    const std::optional<Status> verdict = context.now_s() >= deadline_s_ ? Status::kMissedDeadline : region_.verdict();
    note_residuals(verdict.has_value());
    if (verdict) return stop(*verdict, context);
  }
  for (std::size_t port = 0; port < children_.size(); ++port) {
    pass(children_[port], peer::Reply{region_.reply(port), children_[port].heard}, context);
  }
}

void Negotiation::note_residuals(bool last) {
  const primary::Progress& progress = region_.progress();
  const int noted = history_.empty() ? 0 : history_.back().iteration;
  if (progress.mismatch_mw < primary::Progress{}.mismatch_mw &&
      (last || region_.iterations() >= noted + 4 + noted / 16)) {
    history_.push_back({region_.iterations(), progress.mismatch_mw, progress.price_gap});
  }
}

void Negotiation::pass(Link& link, Body body, Context& context) {
  link.held = link.heard = false;
  if (link.broken) return;
  const Delivery delivery = context.send(link.peer, std::move(body));
  if (delivery.given_up) link.broken = true, link.arrival_s = delivery.time_s;
}

void Negotiation::stop(Status status, Context& context) {
  for (Link& link : children_) {
    pass(link, peer::Stop{status}, context);
    if (link.broken && !link.refused) {
      failed_.push_back(link.peer);
      context.record(
          record::Notice{context.now_s(), link.disputed ? Suspicion::kDisagrees : Suspicion::kSilent, link.peer});
    }
    link = {link.peer};
  }
  if (parent_ && parent_->broken) {
    context.record(record::Notice{context.now_s(), Suspicion::kSilent, parent_->peer});
  }
  if (parent_) parent_ = Link{parent_->peer};
  ordered_.reset();
  running_ = interrupted_ = false;
  status_ = status;
}

}  // namespace feedermarket
