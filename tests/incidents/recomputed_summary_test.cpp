// An hour on a real feeder, whose summary is worked out again from its CSV files alone.

#include <doctest/doctest.h>

#include <nlohmann/json.hpp>
#include <set>
#include <sstream>

#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

using Figures = std::map<std::string, nlohmann::json>;
using Rows = std::vector<Row>;

constexpr double kHourS = 3600;

Scenario iowa_hour(const TempDir& folder, const std::vector<std::string>& settings) {
  const std::string files = "feeder: " + shared_path("opendss/Iowa240/Master.dss").string() +
                            "\nprices: {unit: $/kWh, file: " + shared_path("prices/sdge-2019-5min.csv").string() + "}";
  return read_scenario(folder.write("iowa.yaml", files + R"(
grid: {model: three-phase}
start: 2019-09-04T15:00
duration: 1h
primary: {solver: newton}
mitigation: {threshold_kw: 40}
population: {smas_per_smo: 1, pv: {share: 0.3}, batteries: {share: 0.2}}
attacks:
  - {kind: load-altering, share: 0.5, fraction: 0.3, at: 17min, until: 42min}
)"),
                       settings);
}

/// The sum over time, in seconds, of something that holds from each row of pcc.csv until the next.
double integral(const Rows& pcc, double from_s, double until_s, const std::function<double(const Row&)>& value) {
  double sum = 0;
  for (std::size_t k = 0; k < pcc.size(); ++k) {
    const double next_s = k + 1 < pcc.size() ? pcc[k + 1]["time_s"] : kHourS;
    sum += value(pcc[k]) * std::max(std::min(next_s, until_s) - std::max(pcc[k]["time_s"], from_s), 0.0);
  }
  return sum;
}

/// The tables of the attacked run and of the same run without the attack.
class Recomputation {
 public:
  Recomputation(const Run& run, const Run& twin)
      : run_(run),
        twin_(twin),
        pcc_(run.table("pcc.csv")),
        twin_pcc_(twin.table("pcc.csv")),
        agents_(run.table("agents.csv")),
        attack_(run.events("attack-start").at(0)),
        start_s_(attack_["time_s"]),
        end_s_(run.events("attack-end").at(0)["time_s"]) {}

  Figures incident() const {
    const double alarm_s = run_.events("alarm").at(0)["time_s"];
    const Row restored = run_.events("restored").at(0);
    const Rows rounds = run_.events("mitigation-round");
    const double ended_s = run_.events("recovered").at(0)["time_s"];
    Row last_outcome = restored;
    for (const Row& event : where(run_.table("events.csv"), "source", "pmo")) {
      const std::string& kind = event.text("event");
      if (kind == "restored" || kind == "flexibility-exhausted" || kind == "not-restored") last_outcome = event;
    }
    double peak = 0;
    for (const Row& row : pcc_) {
      if (row["time_s"] >= alarm_s && row["time_s"] <= ended_s) peak = std::max(peak, row["paid_usd_per_mwh"]);
    }
    const Row before = at_time(pcc_, start_s_ - 1e-3), held = at_time(pcc_, restored["time_s"]);
    return {{"detected_s", alarm_s},
            {"attack_in_force", start_s_ <= alarm_s && alarm_s < end_s_},
            {"rounds", std::count_if(rounds.begin(), rounds.end(),
                                     [&](const Row& round) { return round["time_s"] < restored["time_s"]; })},
            {"restored", true},
            {"outcome", restored.text("event")},
            {"outcome_s", restored["time_s"]},
            {"last_outcome", last_outcome.text("event")},
            {"last_outcome_s", last_outcome["time_s"]},
            {"ended_s", ended_s},
            {"residual_kw", restored["value_kw"]},
            {"held", at_time(pcc_, restored["time_s"] + 59)["delta"] == held["delta"]},
            {"held_paid_usd_per_mwh", held["paid_usd_per_mwh"]},
            {"peak_paid_usd_per_mwh", peak},
            {"pre_attack", state(before)},
            {"post_attack", state(at_time(pcc_, rounds.at(0)["time_s"]))},
            {"mitigated", state(held)},
            {"curtailment", curtailment(before["time_s"], held["time_s"])}};
  }

  Figures impact() const {
    Figures figures{{"detected", 1},
                    {"time_to_detect_s", run_.events("alarm").at(0)["time_s"] - start_s_},
                    {"extra_import_kwh", extra([](const Row& row) { return row["true_import_kw"] / kHourS; })},
                    {"extra_cost_usd", extra([](const Row& row) { return row["cost_usd_per_h"] / kHourS; })},
                    {"extra_voltage_violation_s", extra([](const Row& row) { return row["voltage_violations"] > 0; })},
                    {"extra_thermal_violation_s", extra([](const Row& row) { return row["thermal_violations"] > 0; })},
                    {"liars_gain_usd", nullptr},
                    {"others_gain_usd", nullptr}};
    for (Figures part : {restoration(), prices_paid(), dlmp_errors(), location(), gains()}) figures.merge(part);
    return figures;
  }

  Figures metrics() const {
    const auto surcharged = [](const Row& row) { return row["delta"] < 1 || row["adder_usd_per_mwh"] > 0; };
    const Rows alarms = run_.events("alarm");
    const auto false_alarms = std::count_if(alarms.begin(), alarms.end(), [&](const Row& alarm) {
      return alarm["time_s"] < start_s_ || alarm["time_s"] >= end_s_ + 300;
    });
    Figures figures = impact(), first = incident();
    figures["import_kwh"] = integral(pcc_, 0, kHourS, [](const Row& row) { return row["true_import_kw"] / kHourS; });
    figures["cost_usd"] = integral(pcc_, 0, kHourS, [](const Row& row) { return row["cost_usd_per_h"] / kHourS; });
    figures["alarms"] = alarms.size();
    figures["false_alarms_per_day"] = static_cast<double>(false_alarms) * 86400 / (kHourS - (end_s_ + 300 - start_s_));
    figures["needless_mitigation_s"] =
        integral(pcc_, 0, start_s_, surcharged) + integral(pcc_, end_s_, kHourS, surcharged);
    figures["unserved_kwh"] = integral(pcc_, 0, kHourS, [](const Row& row) { return row["unserved_kw"] / kHourS; });
    // Nothing cuts these feeders.
    for (const char* key : {"unserved_cost_usd", "customer_minutes_lost", "time_to_restore_service_s"})
      figures[key] = 0.0;
    figures["restored"] = first["restored"] == true ? 1 : 0;
    figures["restored_by_mitigation"] = figures["restored_by"] == "mitigation" ? 1 : 0;
    for (const char* key : {"rounds", "held_paid_usd_per_mwh", "peak_paid_usd_per_mwh"}) figures[key] = first[key];
    return figures;
  }

 private:
  static nlohmann::json state(const Row& row) {
    return {{"import_kw", row["true_import_kw"]},
            {"load_kw", row["load_kw"]},
            {"cost", row["cost_usd_per_h"]},
            {"paid_usd_per_mwh", row["paid_usd_per_mwh"]},
            {"time_s", row["time_s"]}};
  }

  std::map<std::string, std::string> of_agents(const std::string& column) const {
    std::map<std::string, std::string> cells;
    for (const Row& agent : agents_) cells[agent.text("agent")] = agent.text(column);
    return cells;
  }

  /// By bus.
  nlohmann::json curtailment(double before_s, double held_s) const {
    const auto kinds = of_agents("kind"), buses = of_agents("bus");
    std::map<std::string, double> kw;
    for (const Row& row : run_.table("schedules.csv")) {
      const double time_s = row["time_s"];
      if (kinds.at(row.text("agent")) != "load" || (time_s != before_s && time_s != held_s)) continue;
      kw[buses.at(row.text("agent"))] += (time_s == held_s ? 1 : -1) * (row["actual_kw"] - row["baseline_kw"]);
    }
    std::erase_if(kw, [](const auto& bus) { return bus.second == 0; });
    return kw;
  }

  double extra(const std::function<double(const Row&)>& value) const {
    return integral(pcc_, start_s_, kHourS, value) - integral(twin_pcc_, start_s_, kHourS, value);
  }

  Figures restoration() const {
    double peak_kw = 0;
    bool was_apart = false;
    Rows returns;
    for (const Row& row : pcc_) {
      if (row["time_s"] < start_s_) continue;
      const double twin_kw = at_time(twin_pcc_, row["time_s"])["true_import_kw"];
      const double band_kw = 2 * std::max(0.01 * std::abs(twin_kw), 0.15 * 40);
      const bool apart = std::abs(row["true_import_kw"] - twin_kw) > band_kw;
      if (was_apart && !apart) returns.push_back(row);
      was_apart = apart;
      peak_kw = std::max(peak_kw, row["true_import_kw"] - twin_kw);
    }
    const Row& first = returns.at(0);
    const char* while_attacked = first["delta"] < 1 ? "mitigation" : "market";
    return {{"peak_extra_import_kw", peak_kw},
            {"time_to_first_restore_s", first["time_s"] - start_s_},
            {"time_to_restore_s", was_apart ? nlohmann::json() : nlohmann::json(returns.back()["time_s"] - start_s_)},
            {"restored_by", first["time_s"] < end_s_ ? while_attacked : "attack-end"}};
  }

  double minutes() const { return (kHourS - start_s_) / 60; }

  Figures prices_paid() const {
    double mean = 0, peak = 0;
    for (const Row& row : pcc_) {
      if (row["time_s"] < start_s_) continue;
      const double change = row["paid_usd_per_mwh"] - at_time(twin_pcc_, row["time_s"])["paid_usd_per_mwh"];
      if (std::fmod(row["time_s"], 60) == 0) mean += change / minutes();
      if (std::abs(change) > std::abs(peak)) peak = change;
    }
    return {{"paid_change_mean_usd_per_mwh", mean}, {"paid_change_peak_usd_per_mwh", peak}};
  }

  /// By the time of the clearing and the bus: the mean over its phases.
  static std::map<double, std::map<std::string, double>> dlmps_of(const Run& run) {
    std::map<double, std::map<std::string, double>> dlmps, phases;
    for (const Row& row : run.table("dlmp.csv")) {
      double& mean = dlmps[row["time_s"]][row.text("bus")];
      mean += (row["dlmp_p_usd_per_mwh"] - mean) / ++phases[row["time_s"]][row.text("bus")];
    }
    return dlmps;
  }

  Figures dlmp_errors() const {
    const auto ours = dlmps_of(run_), twins = dlmps_of(twin_);
    const auto buses = static_cast<double>(run_.table("buses.csv").size());
    double mean = 0, largest = 0;
    for (int minute = 0; minute < minutes(); ++minute) {
      const double time_s = start_s_ + 60 * minute;
      const auto& unattacked = std::prev(twins.upper_bound(time_s))->second;
      for (const auto& [bus, dlmp] : std::prev(ours.upper_bound(time_s))->second) {
        mean += std::abs(dlmp - unattacked.at(bus)) / buses / minutes();
        largest = std::max(largest, std::abs(dlmp - unattacked.at(bus)));
      }
    }
    return {{"dlmp_error_mean_usd_per_mwh", mean}, {"dlmp_error_max_usd_per_mwh", largest}};
  }

  Figures location() const {
    const auto operators = of_agents("operator");
    std::set<std::string> attacked, reporting, right;
    std::istringstream victims(attack_.text("target"));
    for (std::string sma; victims >> sma;) attacked.insert(operators.at(sma));
    double first_s = kHourS;
    for (const Row& report : run_.table("unscheduled.csv")) {
      if (report["time_s"] < start_s_ || report["time_s"] >= end_s_) continue;
      reporting.insert(report.text("agent"));
      if (!attacked.contains(report.text("agent"))) continue;
      right.insert(report.text("agent"));
      first_s = std::min(first_s, report["time_s"]);
    }
    const auto share_of = [&](const auto& all) {
      return static_cast<double>(right.size()) / static_cast<double>(all.size());
    };
    return {{"time_to_locate_s", first_s - start_s_},
            {"located_share", share_of(attacked)},
            {"located_precision", share_of(reporting)}};
  }

  /// The payments are from the two ledgers, which are equal until the attack.
  Figures gains() const {
    const auto kinds = of_agents("kind"), roles = of_agents("role");
    const std::map<std::string, std::string> classes{
        {"load", "loads"}, {"shiftable", "shiftable"}, {"generator", "generators"},
        {"pv", "pv"},      {"battery", "batteries"},   {"smo", "smos"},
        {"pmo", "pmo"},    {"wholesale", "wholesale"}};
    std::map<std::string, double> usd;
    const auto gain_of = [&](const Row& row) -> double& {
      const std::string& account = row.text("agent");
      if (account == "wholesale") return usd[account];
      return usd[roles.at(account) == "sma" ? kinds.at(account) : roles.at(account)];
    };
    for (const Row& row : run_.table("ledger.csv")) gain_of(row) += row["amount_usd"];
    for (const Row& row : twin_.table("ledger.csv")) gain_of(row) -= row["amount_usd"];
    for (const Row& row : where(run_.table("impact_money.csv"), "attack", "all"))
      gain_of(row) -= row["own_cost_change_usd"];
    Figures figures;
    for (const auto& [kind, name] : classes) figures["gain_" + name + "_usd"] = usd[kind];
    return figures;
  }

  const Run &run_, &twin_;
  Rows pcc_, twin_pcc_, agents_;
  Row attack_;
  double start_s_, end_s_;
};

/// Both must have the same keys, and numbers within the rounding of the tables.
void check_equal(const nlohmann::json& reported, const nlohmann::json& recomputed, const std::string& path) {
  CAPTURE(path);
  if (reported.is_object()) {
    CHECK(reported.size() == recomputed.size());
    for (const auto& item : reported.items())
      check_equal(item.value(), recomputed.value(item.key(), nlohmann::json("missing")), path + "." + item.key());
  } else if (reported.is_number() && recomputed.is_number()) {
    CHECK(std::abs(reported.get<double>() - recomputed.get<double>()) < 1e-3);
  } else {
    CHECK(reported == recomputed);
  }
}

TEST_CASE("an hour on Iowa 240 in three phases runs as processes, and its summary follows from its tables" *
          doctest::skip(shared_is_absent())) {
  const TempDir folder;
  const Run run(iowa_hour(folder, {}), Mode::kProcesses);
  const Run twin(iowa_hour(folder, {"attacks=[]"}));
  const Recomputation recomputed(run, twin);
  nlohmann::json summary = run.json();
  CHECK(summary["status"] == "ok");

  const Rows agents = run.table("agents.csv");
  for (const char* kind : {"pv", "battery"}) CHECK(where(agents, "kind", kind).size() > 20);
  CHECK(summary["agents"] == agents.size());
  CHECK(summary["smos"] == where(agents, "role", "smo").size());
  CHECK(summary["simulated_s"] == run.table("ledger.csv").back()["time_s"]);
  std::map<std::string, int> clearings;
  for (const Row& clearing : run.table("clearings.csv")) ++clearings[clearing.text("status")];
  check_equal(summary["clearings"], clearings, "clearings");
  check_equal(summary["metrics"], recomputed.metrics(), "metrics");

  REQUIRE(summary["incidents"].size() == 1);
  nlohmann::json& incident = summary["incidents"][0];
  nlohmann::json by_bus;
  for (const nlohmann::json& row : incident["curtailment"]) by_bus[row["bus"].get<std::string>()] = row["kw"];
  incident["curtailment"] = by_bus;
  check_equal(incident, recomputed.incident(), "incident");

  REQUIRE(summary["impacts"].size() == 2);
  for (nlohmann::json& impact : summary["impacts"]) {
    CHECK(impact["detected_by"] == "pmo alarm");
    for (const char* label : {"attack", "kind", "targets", "detected_by"}) impact.erase(label);
    check_equal(impact, recomputed.impact(), "impact");
  }
}

}  // namespace
}  // namespace feedermarket::testing
