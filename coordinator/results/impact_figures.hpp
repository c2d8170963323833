#pragma once

// Internal: not part of the public interface.

#include <array>

#include <map>
#include "coordinator/results/ledger.hpp"
#include "coordinator/scenario/outputs.hpp"
#include "coordinator/scenario/scenario.hpp"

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

/// What first brought the import back to the twin's.
enum class RestoredBy : std::uint8_t {
  kNotNeeded,   ///< it never left
  kMitigation,  ///< a surcharge, while the attack went on
  kMarket,      ///< the markets with no surcharge, while the attack went on
  kAttackEnd,
  kNone,  ///< it never came back
};
std::string_view name(RestoredBy cause);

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
  std::vector<std::size_t> attacks;              ///< those that it stands for, by their position in the scenario
  std::optional<RestoredBy> restored_by;         ///< nothing without a twin
  bool has_twin = true;                          ///< without one, only detection and location are known
  std::map<Resource, double> further_gains_usd;  ///< of the kinds of device that kGainClasses lacks
};

struct Figure {
  std::string_view name;
  std::optional<double> value;
};
/// The position in kGainClasses under which this kind of device counts. Nothing if it has a column of its own.
std::optional<std::size_t> gain_class_of(Resource kind);
/// Those of kGainClasses, and then those of the further kinds of device.
std::vector<Figure> gains_by_class(const Impact& impact);
/// The impact's numbers, under the names they have in every output.
std::vector<Figure> figures(const Impact& impact);

/// One for each attack that starts within the run, and last one for all together. They have windows, but no figures.
std::vector<Impact> blank_impacts(const Scenario& scenario);

/// Writes `impact.csv`, and `impact_money.csv` if there was a twin.
void write_impacts(const std::filesystem::path& folder, const std::vector<Impact>& impacts, const AgentRoster& roster);
/// Those of the two that the scenario asks for.
void write_chosen_impacts(const std::filesystem::path& folder, const std::vector<Impact>& impacts,
                          const AgentRoster& roster, const Outputs& outputs);

}  // namespace feedermarket
