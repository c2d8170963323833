#pragma once

#include <filesystem>

#include "agents/runtime/in_process.hpp"
#include "coordinator/results/ledger.hpp"

namespace feedermarket {

/// Sums over time of one run, from its start.
struct Totals {
  double import_mwh = 0, cost_usd = 0;
  double voltage_violation_s = 0, thermal_violation_s = 0;
  std::vector<MicroUsd> balances;     ///< by account
  std::vector<double> own_costs_usd;  ///< by agent: an SMA's true cost
};

/// What a stretch of the attacked run came to, less the same stretch of its twin.
struct Impact {
  std::string attack;  ///< its number in the scenario, or `all`
  std::string kind, targets;
  Window window;          ///< measured, which goes on past the attack's end to take in the recovery
  bool overlaps = false;  ///< other attacks act in the window, and share these figures
  std::optional<double> detect_s, restore_s;
  std::string detected_by;
  Totals extra;
  /// Of SMOs that misreport, with their SMAs, and of all other agents.
  std::optional<double> liars_gain_usd, others_gain_usd;
  double peak_extra_import_mw = 0;
  double dlmp_error_mean = 0, dlmp_error_max = 0;
};

struct Figure {
  std::string_view name;
  std::optional<double> value;
};
/// The impact's numbers, under the names they have in every output.
std::vector<Figure> figures(const Impact& impact);

/// Runs the unattacked twin in step with a run, in this process, and measures each attack against it.
class ImpactMeter {
 public:
  explicit ImpactMeter(const Scenario& scenario);

  void take(const Cycle& cycle);
  /// One per attack that has started, and last one for all together.
  std::vector<Impact> finish();

 private:
  /// One run's state, and its totals at the edges of the windows.
  struct Side {
    Side(const Cast& cast, const std::vector<double>& edges_s);
    void take(const Cycle& cycle);
    void book_until(double time_s);

    const std::vector<double>& edges;
    Ledger ledger;
    Totals totals;
    std::vector<Totals> at_edges;
    double booked_s = 0;
    GridState grid;
    std::vector<double> own_costs_usd_per_h, dlmps;
  };
  struct Gauge {
    Impact impact;
    double detect_until_s = 0;
    std::vector<AgentId> liars;
    bool departed = false;
    int price_samples = 0;
  };
  void compare(Gauge& gauge, const Cycle& cycle) const;

  Scenario twin_scenario_;
  InProcessEngine twin_engine_;
  Simulation twin_;
  std::vector<Gauge> gauges_;
  std::vector<double> edges_s_;
  Side attacked_, unattacked_;
};

/// Writes `impact.csv` and `impact_money.csv`.
void write_impacts(const std::filesystem::path& folder, const std::vector<Impact>& impacts, const Cast& cast);

}  // namespace feedermarket
