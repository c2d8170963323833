#include "coordinator/results/impact_figures.hpp"

#include <algorithm>

#include "agents/devices/kind.hpp"
#include "support/csv_writer.hpp"
#include "support/units.hpp"

namespace feedermarket {
namespace {

/// From its start until the next attack that begins after its end.
Impact blank_impact(const Scenario& scenario, std::size_t position) {
  const double end_s = scenario.timing.duration_s;
  const Attack& attack = scenario.attacks[position];
  Impact impact{std::to_string(position + 1), attack.kind, attack.targets, {attack.window.at_s, end_s}};
  impact.attacks = {position};
  for (const Attack& other : scenario.attacks) {
    if (&other == &attack || other.window.at_s >= end_s || other.window.until_s <= attack.window.at_s) continue;
    if (other.window.at_s < attack.window.until_s) {
      impact.overlaps = true;
    } else {
      impact.window.until_s = std::min(impact.window.until_s, other.window.at_s);
    }
  }
  return impact;
}

void write_figures(const std::filesystem::path& file, const std::vector<Impact>& impacts) {
  std::vector<std::string> columns{"attack", "kind", "targets", "from_s", "to_s", "overlaps", "detected_by"};
  for (const Figure& figure : figures(impacts.front())) columns.emplace_back(figure.name);
  columns.emplace_back("restored_by");
  CsvWriter table(file, columns);
  for (const Impact& impact : impacts) {
    table.text(impact.attack).text(impact.kind).text(impact.targets);
    table.number(impact.window.at_s, 3).number(impact.window.until_s, 3);
    table.integer(impact.overlaps ? 1 : 0).text(impact.detected_by);
    for (const Figure& figure : figures(impact)) {
      if (figure.value) {
        table.number(*figure.value, 4);
      } else {
        table.blank();
      }
    }
    table.text(impact.restored_by ? name(*impact.restored_by) : "").end_row();
  }
  table.flush();
}

void write_money(const std::filesystem::path& file, const std::vector<Impact>& impacts, const AgentRoster& roster) {
  CsvWriter table(file, {"attack", "agent", "payment_change_usd", "own_cost_change_usd", "gain_usd"});
  const Ledger accounts(roster);
  for (const Impact& impact : impacts) {
    for (std::size_t account = 0; account < impact.extra.balances.size(); ++account) {
      const double paid = usd(impact.extra.balances[account]);
      const double cost = account < roster.agents.size() ? impact.extra.own_costs_usd[account] : 0;
      table.text(impact.attack).text(accounts.account_name(account));
      table.number(paid, 6).number(cost, 6).number(paid - cost, 6).end_row();
    }
  }
  table.flush();
}

}  // namespace

std::string_view name(RestoredBy cause) {
  return std::array{"not-needed", "mitigation", "market", "attack-end", "none"}.at(static_cast<std::size_t>(cause));
}

std::optional<std::size_t> gain_class_of(Resource kind) {
  const auto* const found = std::find(kGainClasses.begin(), kGainClasses.end(), device_kind(kind).gain_column);
  if (found == kGainClasses.end()) return std::nullopt;
  return found - kGainClasses.begin();
}

std::vector<Figure> gains_by_class(const Impact& impact) {
  std::vector<Figure> gains;
  for (std::size_t k = 0; k < kGainClasses.size(); ++k) gains.push_back({kGainClasses[k], impact.gains_usd[k]});
  for (const Resource kind : all_resources()) {
    if (gain_class_of(kind)) continue;
    const auto gain = impact.further_gains_usd.find(kind);
    gains.push_back({device_kind(kind).gain_column, gain != impact.further_gains_usd.end() ? gain->second : 0});
  }
  return gains;
}

std::vector<Figure> figures(const Impact& impact) {
  const auto by_twin = [&](std::optional<double> value) { return impact.has_twin ? value : std::nullopt; };
  std::vector<Figure> all{{"time_to_detect_s", impact.detect_s},
                          {"time_to_restore_s", impact.restore_s},
                          {"extra_import_kwh", by_twin(impact.extra.import_mwh * kKiloPerMega)},
                          {"peak_extra_import_kw", by_twin(impact.peak_extra_import_mw * kKiloPerMega)},
                          {"extra_cost_usd", by_twin(impact.extra.cost_usd)},
                          {"extra_voltage_violation_s", by_twin(impact.extra.voltage_violation_s)},
                          {"extra_thermal_violation_s", by_twin(impact.extra.thermal_violation_s)},
                          {"dlmp_error_mean_usd_per_mwh", by_twin(impact.dlmp_error_mean)},
                          {"dlmp_error_max_usd_per_mwh", by_twin(impact.dlmp_error_max)},
                          {"liars_gain_usd", impact.liars_gain_usd},
                          {"others_gain_usd", impact.others_gain_usd},
                          {"time_to_first_restore_s", impact.first_restore_s},
                          {"paid_change_mean_usd_per_mwh", by_twin(impact.paid_change_mean)},
                          {"paid_change_peak_usd_per_mwh", by_twin(impact.paid_change_peak)},
                          {"time_to_locate_s", impact.locate_s},
                          {"located_share", impact.located_share},
                          {"located_precision", impact.located_precision}};
  for (const Figure& gain : gains_by_class(impact)) all.push_back({gain.name, by_twin(gain.value)});
  all.push_back({"detected"});
  if (!impact.attacks.empty()) all.back().value = impact.detect_s ? 1 : 0;
  return all;
}

std::vector<Impact> blank_impacts(const Scenario& scenario) {
  const double end_s = scenario.timing.duration_s;
  std::vector<Impact> impacts;
  Impact all{"all", {}, {}, {end_s, end_s}};
  for (std::size_t position = 0; position < scenario.attacks.size(); ++position) {
    if (scenario.attacks[position].window.at_s >= end_s) continue;
    impacts.push_back(blank_impact(scenario, position));
    all.window.at_s = std::min(all.window.at_s, impacts.back().window.at_s);
    all.attacks.push_back(position);
  }
  impacts.push_back(std::move(all));
  return impacts;
}

void write_impacts(const std::filesystem::path& folder, const std::vector<Impact>& impacts, const AgentRoster& roster) {
  write_chosen_impacts(folder, impacts, roster, {});
}

void write_chosen_impacts(const std::filesystem::path& folder, const std::vector<Impact>& impacts,
                          const AgentRoster& roster, const Outputs& outputs) {
  if (outputs.has("impact.csv")) write_figures(outputs.path_of(folder, "impact.csv"), impacts);
  if (impacts.front().has_twin && outputs.has("impact_money.csv"))
    write_money(outputs.path_of(folder, "impact_money.csv"), impacts, roster);
}

}  // namespace feedermarket
