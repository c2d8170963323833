#include "agents/smo/neighbours.hpp"

#include <algorithm>

namespace feedermarket {

Neighbours::Neighbours(const AreaCache& area_cache, const TreePosition& position, const std::vector<BusIndex>& ports) {
  if (position.parent) parent_ = Link{*position.parent};
  for (const BusIndex bus : ports) children_.push_back({area_cache.host(bus)});
}

void Neighbours::open(double deadline_s, Context& context) {
  deadline_s_ = deadline_s;
  failed_.clear();
  const auto listen = [&](Link& link) {
    if (const std::optional<double> time_s = context.times_out(link.peer)) {
      link.broken = true;
      link.arrival_s = *time_s;
    }
  };
  if (parent_) listen(*parent_);
  std::for_each(children_.begin(), children_.end(), listen);
}

Neighbours::Link* Neighbours::take(const Envelope& message) {
  const auto child =
      std::find_if(children_.begin(), children_.end(), [&](const Link& link) { return link.peer == message.from; });
  const bool from_parent = parent_ && parent_->peer == message.from;
  if (!from_parent && child == children_.end()) return nullptr;
  Link& link = from_parent ? *parent_ : *child;
  link.held = true;
  link.lost = std::holds_alternative<Lost>(message.body);
  link.arrival_s = message.arrival_s;
  if (const auto* stop = std::get_if<peer::Stop>(&message.body)) ordered_ = stop->status;
  if (const auto* lost = std::get_if<Lost>(&message.body)) link.broken = link.broken || lost->for_good;
  if (std::holds_alternative<peer::Refuse>(message.body)) link.broken = link.refused = true;
  if (std::holds_alternative<peer::Dispute>(message.body)) link.broken = link.disputed = true;
  return &link;
}

bool Neighbours::children_ready() const {
  return std::all_of(children_.begin(), children_.end(), [](const Link& link) { return link.ready(); });
}

bool Neighbours::any_child_broken() const {
  return std::any_of(children_.begin(), children_.end(), [](const Link& link) { return link.broken; });
}

double Neighbours::children_s() const {
  double latest_s = 0;
  for (const Link& link : children_) latest_s = std::max(latest_s, link.arrival_s);
  return latest_s;
}

void Neighbours::close(primary::Status status, Context& context) {
  for (Link& link : children_) {
    pass(link, peer::Stop{status}, context);
    if (link.broken && !link.refused) {
      failed_.push_back(link.peer);
      context.record(
          record::Notice{context.now_s(), link.disputed ? Suspicion::kDisagrees : Suspicion::kSilent, link.peer});
    }
    link = {link.peer};
  }
  if (parent_ && parent_->broken) context.record(record::Notice{context.now_s(), Suspicion::kSilent, parent_->peer});
  if (parent_) parent_ = Link{parent_->peer};
  ordered_.reset();
}

}  // namespace feedermarket
