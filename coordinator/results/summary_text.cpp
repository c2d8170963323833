// The summary as the terminal shows it.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "coordinator/results/summary.hpp"
#include "support/units.hpp"

namespace feedermarket {
namespace {

constexpr std::size_t kMostIncidentsShown = 5;

std::string gains_text(const Impact& impact) {
  std::string text;
  for (const Figure& gain : gains_by_class(impact)) {
    const double gain_usd = gain.value.value_or(0);
    if (gain_usd == 0) continue;
    const std::string_view label = gain.name.substr(5, gain.name.size() - 9);  // between gain_ and _usd
    text += fmt::format("{}{} {:+.2f} $", text.empty() ? "Gains: " : ", ", label, gain_usd);
  }
  return text.empty() ? text : text + ".\n";
}

std::string restoration_text(const Impact& impact) {
  const RestoredBy cause = impact.restored_by.value_or(RestoredBy::kNone);
  if (cause == RestoredBy::kNotNeeded) return "The import never left the twin's.";
  if (cause == RestoredBy::kNone) return "The import did not return to the twin's.";
  const std::string_view how = cause == RestoredBy::kMitigation ? "by mitigation"
                               : cause == RestoredBy::kMarket   ? "without mitigation"
                                                                : "because the attack ended";
  const std::string first =
      fmt::format("The import returned to the twin's after {:.1f} s, {}", impact.first_restore_s.value_or(0), how);
  if (!impact.restore_s) return first + ", but did not stay there.";
  if (impact.restore_s == impact.first_restore_s) return first + ".";
  return first + fmt::format(", and for good after {:.1f} s.", *impact.restore_s);
}

std::string impact_text(const Impact& impact) {
  if (impact.attacks.empty()) return {};
  const std::string detection =
      impact.detect_s ? fmt::format("Detected after {:.1f} s.", *impact.detect_s) : "Not detected.";
  if (!impact.has_twin) return fmt::format("\n{}\n", detection);
  return fmt::format(
      "\nAgainst the unattacked twin: {:+.1f} kWh imported, {:+.2f} $ cost, price paid up to {:+.2f} $/MWh.\n{}{} {}\n",
      impact.extra.import_mwh * kKiloPerMega, impact.extra.cost_usd, impact.paid_change_peak, gains_text(impact),
      detection, restoration_text(impact));
}

/// A row of an incident's table.
struct IncidentRow {
  std::string_view title;
  double Snapshot::*figure;
  int decimals = 0;
  double least_base = 0;  ///< below this size, the figure is near zero
};

/// With its change in percent, unless the base is near zero, or so small that the change is over ten times it.
/// report/page/run.js has the same rule.
std::string cell_text(const IncidentRow& row, double before, double value) {
  std::string plain = fmt::format("{:.{}f}", value, row.decimals);
  if (std::abs(before) < std::max(row.least_base, std::abs(value - before) / 10)) return plain;
  const double percent = std::round(1000 * (value - before) / std::abs(before)) / 10;
  return fmt::format("{} ({:+.1f}%)", plain, percent == 0 ? 0.0 : percent);
}

std::string incident_table(const Incident& incident) {
  constexpr double kLeastLoadKw = 1, kLeastImportShare = 0.05, kLeastPriceUsdPerMwh = 2;
  const double load_kw = std::max(incident.pre_attack.load_kw, kLeastLoadKw);
  std::string text = fmt::format("  {:<12}{:>12}{:>20}{:>20}\n", "", "pre-attack", "post-attack", "mitigated");
  for (const IncidentRow& row :
       {IncidentRow{"import [kW]", &Snapshot::import_kw, 0, kLeastImportShare * load_kw},
        IncidentRow{"load [kW]", &Snapshot::load_kw, 0, kLeastLoadKw},
        IncidentRow{"cost [$/h]", &Snapshot::cost_usd_per_h, 2, kLeastPriceUsdPerMwh * load_kw / kKiloPerMega},
        IncidentRow{"paid [$/MWh]", &Snapshot::paid_usd_per_mwh, 2, kLeastPriceUsdPerMwh}}) {
    const double before = incident.pre_attack.*row.figure;
    text += fmt::format("  {:<12}{:>12.{}f}{:>20}{:>20}\n", row.title, before, row.decimals,
                        cell_text(row, before, incident.post_attack.*row.figure),
                        incident.held ? cell_text(row, before, incident.mitigated.*row.figure) : "-");
  }
  return text;
}

std::string incident_text(const Incident& incident) {
  std::string text = fmt::format("\nAlarm at {:g} s{}: {} after {} round{}", incident.detected_s,
                                 incident.without_attack ? ", with no attack in force" : "",
                                 incident.outcome ? name(*incident.outcome) : "still open", incident.rounds,
                                 incident.rounds == 1 ? "" : "s");
  if (!incident.restored() && incident.rounds > 0 && incident.held)
    text += fmt::format(", {:.1f} kW above the target", incident.residual_kw);
  if (incident.last_outcome && incident.last_outcome != incident.outcome)
    text += fmt::format("; {} at {:g} s", name(*incident.last_outcome), incident.last_outcome_s.value_or(0));
  if (incident.ended_s) text += fmt::format("; back to normal at {:g} s", *incident.ended_s);
  text += "\n" + incident_table(incident);
  if (incident.rounds > 0) {
    const std::string held =
        incident.held ? fmt::format("held at {:.2f} $/MWh", incident.mitigated.paid_usd_per_mwh) : "never held";
    text += fmt::format("  The price paid was {}, and peaked at {:.2f} $/MWh.\n", held, incident.peak_paid_usd_per_mwh);
  }
  if (!incident.pre_attack.time_s) text += "  The attack began with the run, so pre-attack is from a run without it.\n";
  return text;
}

std::string service_text(const ServiceRecord& service) {
  const std::optional<double> restored_s = service.restored_after_s();
  return fmt::format("\n{:.1f} kWh of load, worth {:.0f} $, was not served: {:.0f} customer minutes. {}\n",
                     service.unserved_mwh() * kKiloPerMega, service.unserved_usd(), service.customer_minutes(),
                     restored_s ? fmt::format("The longest interruption lasted {:.0f} s.", *restored_s)
                                : "Some load was still without supply at the end.");
}

}  // namespace

std::string summary_text(const Summary& summary, const Scenario& scenario) {
  std::string text =
      fmt::format("{}: {}. {} agents, {:g} min {}", scenario.name, name(summary.status()),
                  scenario.roster().agents.size(), summary.simulated_s / 60, summary.live ? "live" : "simulated");
  for (const auto& [status, count] : summary.clearings) text += fmt::format(", {} clearings {}", count, name(status));
  text += ".\n";
  for (const std::string& warning : summary.warnings) text += fmt::format("Degraded: {}.\n", warning);
  for (std::size_t k = 0; k < std::min(summary.incidents.size(), kMostIncidentsShown); ++k) {
    text += incident_text(summary.incidents[k]);
  }
  if (summary.incidents.size() > kMostIncidentsShown) {
    text += fmt::format("\n{} more incidents are in summary.json.\n", summary.incidents.size() - kMostIncidentsShown);
  }
  if (const double needless_s = summary.needless_mitigation_s(scenario);
      needless_s >= scenario.timing.secondary_period_s)
    text += fmt::format("\nA surcharge was in force for {:.0f} s with no attack.\n", needless_s);
  if (summary.incidents.empty() && summary.last) {
    text += fmt::format(
        "\nNo alarm. At the end:\n  import [kW] {:>12.0f}\n  load [kW]   {:>12.0f}\n  cost [$/h]  {:>12.2f}\n",
        summary.last->import_kw, summary.last->load_kw, summary.last->cost_usd_per_h);
  }
  if (summary.service.unserved_mwh() > 0) text += service_text(summary.service);
  if (!summary.impacts.empty()) text += impact_text(summary.impacts.back());
  if (!summary.impacts.empty() && summary.impacts.back().liars_gain_usd) {
    text += fmt::format("Misreporting gained the liars and their SMAs {:+.2f} $, and all other agents {:+.2f} $.\n",
                        summary.impacts.back().liars_gain_usd.value_or(0),
                        summary.impacts.back().others_gain_usd.value_or(0));
  }
  return text;
}

}  // namespace feedermarket
