#pragma once

// Internal: not part of the public interface.

#include <functional>
#include <map>
#include <set>
#include <vector>

#include "coordinator/events/scheduler.hpp"
#include "coordinator/scenario/scenario.hpp"

namespace feedermarket {

/// The true states of the feeder's branches and sources, as the attacks and the operators leave them.
class Switchgear {
 public:
  /// Whether the grid-forming devices at this bus can hold up an island, given whether they do so now.
  using CanForm = std::function<bool(BusIndex bus, bool is_forming)>;

  /// The scenario has its switching data, and outlives it. So does the scheduler, which keeps the log.
  Switchgear(const Scenario& scenario, Scheduler& scheduler);

  const GridNetwork& network() const { return network_; }
  const GridChanges& changes() const { return changes_; }
  ElementState state_of(ElementId element) const;

  /// In place of any operation of that switch which is under way. Returns when the switch will have moved.
  double start_operation(const record::SwitchStarted& started);
  /// Brings into force the attacks and the operations of this time. Returns whether any state has changed.
  bool move_to(double time_s, const CanForm& can_form);
  /// The source at this bus cannot balance its island. The island's capacitor banks are switched out if any is in.
  /// Otherwise the source stays off until a branch changes its state.
  void relieve_or_drop_island(BusIndex bus, double time_s);

 private:
  struct Operation {
    BranchId branch{};
    bool closes = false;
  };

  void note_change(ElementId element, Event event);
  void set_branch(BranchId branch, bool is_closed, const char* source, const char* kind);
  void apply_attacks(double time_s);
  void finish_operations(double time_s);
  /// Lets each branch that nothing holds any longer return to where its operator had set it.
  void release_branches();
  bool would_close_loop_with_tie(BranchId branch) const;
  void set_former(const GridFormer& former, bool is_forming, const char* why);
  void choose_formers(const CanForm& can_form);
  /// Leaves out the banks of the islands that are without them, and no others.
  void connect_capacitors();

  const Scenario& scenario_;
  const SwitchingData& data_;
  Scheduler& scheduler_;
  const GridNetwork normal_;
  GridNetwork network_;
  GridChanges changes_;
  std::uint64_t changes_made_ = 0;
  double now_s_ = 0;
  std::vector<bool> is_set_closed_;               ///< by branch: where its operator last set it
  std::map<BranchId, GridFault::Kind> held_;      ///< by the attacks in force
  std::map<BranchId, GridFault::Kind> moved_by_;  ///< the attack that last moved each branch that has yet to return
  std::multimap<double, Operation> operations_;   ///< by the time at which each ends
  std::set<BusIndex> dropped_;
  std::set<BusIndex> without_capacitors_;  ///< the sources of such islands
};

}  // namespace feedermarket
