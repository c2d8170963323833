#include "agents/comms/iterates.hpp"

namespace feedermarket::comms {

namespace {

const IterateKind* iterate_kind_of(const Body& body) {
  const auto* message = std::get_if<peer::Values>(&body);
  return message != nullptr ? find_iterate_kind(message->kind) : nullptr;
}

bool goes(const Body& body, IterateKind::Direction direction) {
  const IterateKind* kind = iterate_kind_of(body);
  return kind != nullptr && kind->direction == direction;
}

}  // namespace

bool is_request(const Body& body) {
  return std::holds_alternative<peer::Request>(body) || goes(body, IterateKind::Direction::kUp);
}

bool is_reply(const Body& body) {
  return std::holds_alternative<peer::Reply>(body) || goes(body, IterateKind::Direction::kDown);
}

bool may_be_lost(const Body& body) {
  if (const IterateKind* kind = iterate_kind_of(body)) return kind->may_be_lost;
  return std::holds_alternative<peer::Request>(body) || std::holds_alternative<peer::Reply>(body);
}

FlowsInMessage stated_flows(peer::Values& message) {
  if (message.values.size() < 2) return {};
  const IterateKind* kind = find_iterate_kind(message.kind);
  return kind != nullptr ? kind->flows(message.values) : leading_flows(message.values);
}

}  // namespace feedermarket::comms
