#pragma once

// Internal: not part of the public interface.

#include <vector>

#include "agents/setup.hpp"

namespace feedermarket {

/// What acts within moments in one island, before any market can: the sources' droop, and the relays that shed load in
/// order of its value. In the substation's island only the relays act, and only against a collapse of the voltage.
class IslandControls {
 public:
  struct Source {
    AgentId sma{};
    Power wanted;  ///< by its SMA
    Power least;
    Power most;
    bool forms_grid = false;
  };
  struct Load {
    AgentId sma{};
    Power wanted;         ///< as an injection
    double priority = 0;  ///< the lowest is shed first
  };
  enum class Balance : std::uint8_t { kReached, kMoved, kImpossible };

  IslandControls(std::vector<Source> sources, std::vector<Load> loads);

  /// The grid-forming source has given this much beyond the injections. Shares that out.
  Balance take_up(Power residual);
  /// The power flow has no solution. Sheds a further twentieth of the load, and returns false if none was left.
  bool shed_against_collapse();
  double shed_against_collapse_mw() const { return least_shed_mw_; }
  /// What the devices inject in all.
  Power injection() const;

  /// Both write by agent id.
  void write_injections(std::vector<Power>& injections) const;
  void write_shed_shares(std::vector<double>& shares) const;

 private:
  /// Of each load, when this much is shed.
  std::vector<double> shed_shares(double shed_mw) const;
  Power relief(double shed_mw) const;
  /// The reactive power that goes with one more MW of shedding.
  double marginal_q_per_p() const;
  std::vector<Power> source_outputs() const;

  std::vector<Source> sources_;
  std::vector<Load> loads_;  ///< by rising priority
  Power least_move_;         ///< of all sources together
  Power most_move_;
  double load_mw_ = 0;
  Power move_;
  double shed_mw_ = 0;
  double least_shed_mw_ = 0;
};

}  // namespace feedermarket
