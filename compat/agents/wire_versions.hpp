#pragma once

// Internal: not part of the public interface.

#include "agents/wire/layout.hpp"
#include "compat/agents/newer_fields.hpp"

namespace feedermarket::compat {

inline bool fits_version_1(const Body& body) {
  if (const auto* bid = std::get_if<mail::Bid>(&body))
    return bid->bid.connection_points().empty() && bid->bid.fixed_at.empty();
  if (const auto* award = std::get_if<mail::Award>(&body)) return award->connection_points().empty();
  return body.index() < wire::kInVersion1<Body>;
}

/// For a live run, which has no agent older than version 4, and for what an attacker overhears.
inline std::uint32_t version_from_4_for(const Body& body) { return uses_version_5(body) ? 5 : 4; }

/// Agents of every version may be listening. What version 3 adds to a body is only in the coordinator's steps.
inline std::uint32_t oldest_version_for(const Body& body) {
  if (uses_version_4(body)) return version_from_4_for(body);
  if (std::holds_alternative<step::Bid>(body) || std::holds_alternative<step::Act>(body)) return 3;
  return fits_version_1(body) ? 1 : 2;
}

inline std::uint32_t oldest_version_for(const wire::Frame& frame) {
  if (const auto* envelope = std::get_if<Envelope>(&frame)) return oldest_version_for(envelope->body);
  if (const auto* packet = std::get_if<live::Packet>(&frame))
    return packet->body ? version_from_4_for(*packet->body) : 4;
  return wire::kVersion;
}

}  // namespace feedermarket::compat
