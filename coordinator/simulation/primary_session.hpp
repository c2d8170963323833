#pragma once

#include <map>

#include "coordinator/simulation/conductor.hpp"

namespace feedermarket {

/// A primary clearing, pieced together from the records of those who took part.
struct Clearing {
  double time_s = 0;
  std::string_view trigger;
  double latency_s = 0, roll_call_s = 0;
  int attempts = 0;
  std::uint64_t messages = 0;
  record::Cleared whole;         ///< when adopted, it has every bus in order
  std::vector<AgentId> members;  ///< the SMOs that took part, ascending
  primary::AcGap gap;
  std::string detail;  ///< why it is not optimal

  bool optimal() const { return whole.status == primary::Status::kOptimal; }
  /// Whether the SMOs go on to follow it. They cannot know that it is inexact.
  bool adopted() const { return optimal() || whole.status == primary::Status::kInexact; }
  primary::Solution solution() const;
};

/// Plays the SMOs' timers through primary clearings: when to start, when to call the roll after an interruption, and
/// whose turn it is to lead. The SMOs find out by themselves who is there, and decide the dispatch.
class PrimarySession {
 public:
  explicit PrimarySession(Conductor& conductor) : conductor_(conductor), members_(conductor.smos()) {}

  /// Clears the market on the offers and the broadcast that the SMOs hold.
  Clearing clear(std::string_view trigger, Weather weather, double allowed_s);

 private:
  void negotiate(Clearing& clearing, Weather weather, double deadline_s);
  void solve_centrally(Clearing& clearing, Weather weather, double deadline_s);
  bool call_roll(double deadline_s, const std::vector<AgentId>& barred);
  void note_takeovers(std::map<AgentId, AgentId> hosts);

  Conductor& conductor_;
  std::vector<AgentId> members_;  ///< empty when the tree must be built anew
  AgentId leader_ = kHead;
  std::map<AgentId, AgentId> hosts_;  ///< of the SMOs that have been taken over
};

}  // namespace feedermarket
