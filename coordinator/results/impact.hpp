#pragma once

#include <filesystem>
#include <set>

#include "agents/runtime/in_process.hpp"
#include "coordinator/results/detections.hpp"
#include "coordinator/results/impact_figures.hpp"
#include "support/ahead.hpp"

namespace feedermarket {

/// Runs the unattacked twin in step with a run, in this process, and measures each attack against it.
class ImpactMeter {
 public:
  explicit ImpactMeter(const Scenario& scenario, std::shared_ptr<OwnCode> own_code = {});

  void take(const Cycle& cycle);
  /// One per attack that has started, and last one for all together.
  std::vector<Impact> finish();

 private:
  /// One run's state, and its totals at the edges of the windows.
  struct Side {
    Side(const AgentRoster& roster, const std::vector<double>& edges_s);
    void take(const Cycle& cycle);
    void book_until(double time_s);

    const std::vector<double>& edges;
    Ledger ledger;
    Totals totals;
    std::vector<Totals> at_edges;
    double booked_s = 0;
    GridState grid;
    double paid_usd_per_mwh = 0;
    std::vector<double> own_costs_usd_per_h, dlmps;
  };
  struct Gauge {
    Impact impact;
    double left_s = 0;  ///< when the import first left the twin's
    bool departed = false;
    int price_samples = 0, paid_samples = 0;
  };
  void compare(Gauge& gauge, const Cycle& cycle) const;
  RestoredBy cause_of_return(const Gauge& gauge, const Cycle& cycle) const;
  void follow_twin(double time_s);

  std::vector<Attack> attacks_;
  Detections detections_;
  double last_cycle_s_ = 0;
  Scenario twin_scenario_;
  InProcessEngine twin_engine_;
  Simulation twin_;
  std::optional<Cycle> twin_ahead_;
  std::vector<Gauge> gauges_;
  std::vector<double> edges_s_;
  Side attacked_, unattacked_;
  Ahead<Cycle> twin_cycles_;
};

}  // namespace feedermarket
