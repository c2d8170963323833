#pragma once

// Internal: not part of the public interface.

/// A type can have an alias, but a data member cannot. So a member that an earlier release published keeps that name,
/// and this gives it an accessor under today's. The project's own code uses the accessor.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define FEEDERMARKET_PLAIN_NAME(name, member) \
  decltype(member)& name() { return member; } \
  const decltype(member)& name() const { return member; }
// NOLINTEND(bugprone-macro-parentheses)
