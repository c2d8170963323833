#pragma once

#include <array>
#include <filesystem>
#include <set>

#include "agents/runtime/in_process.hpp"
#include "coordinator/results/ledger.hpp"
#include "support/ahead.hpp"

namespace feedermarket {

/// Sums over time of one run, from its start.
struct Totals {
  double import_mwh = 0, cost_usd = 0;
  double voltage_violation_s = 0, thermal_violation_s = 0;
  std::vector<MicroUsd> balances;     ///< by account
  std::vector<double> own_costs_usd;  ///< by agent: an SMA's true cost
};

/// The figures that sum the gains of each class of account. The SMAs' follow Resource.
inline constexpr std::array<std::string_view, kResourceKinds + 3> kGainClasses{
    "gain_loads_usd",     "gain_generators_usd", "gain_pv_usd",  "gain_batteries_usd",
    "gain_shiftable_usd", "gain_smos_usd",       "gain_pmo_usd", "gain_wholesale_usd"};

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
  std::optional<double> first_restore_s;
  double paid_change_mean = 0, paid_change_peak = 0;  ///< in $/MWh; the peak keeps its sign
  /// Of the SMOs' reports while it lasts: when the first came from an attacked bus, the share of those buses that made
  /// one, and the share of the reporting buses that were attacked.
  std::optional<double> locate_s, located_share, located_precision;
  std::array<double, kGainClasses.size()> gains_usd{};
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
  explicit ImpactMeter(const Scenario& scenario, std::shared_ptr<OwnCode> own_code = {});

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
    double paid_usd_per_mwh = 0;
    std::vector<double> own_costs_usd_per_h, dlmps;
  };
  struct Gauge {
    Impact impact;
    double detect_until_s = 0;
    std::vector<AgentId> liars;
    bool departed = false;
    int price_samples = 0, paid_samples = 0;
    double attack_until_s = 0;
    std::set<AgentId> places, reporters;
  };
  void compare(Gauge& gauge, const Cycle& cycle) const;
  void follow_twin(double time_s);
  static void locate(Gauge& gauge, const Cycle& cycle);

  Scenario twin_scenario_;
  InProcessEngine twin_engine_;
  Simulation twin_;
  std::optional<Cycle> twin_ahead_;
  std::vector<Gauge> gauges_;
  std::vector<double> edges_s_;
  Side attacked_, unattacked_;
  Ahead<Cycle> twin_cycles_;
};

/// Writes `impact.csv` and `impact_money.csv`.
void write_impacts(const std::filesystem::path& folder, const std::vector<Impact>& impacts, const Cast& cast);

}  // namespace feedermarket
