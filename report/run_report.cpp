#include "report/run_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <future>
#include <map>
#include <numeric>
#include <sstream>

#include "report/run_parts.hpp"

namespace feedermarket::report {
namespace {

constexpr std::size_t kMostIncidents = 200, kMostImpacts = 200, kMostNotes = 200, kMostEvents = 1000;
constexpr std::size_t kMostAttacks = 1000, kMostCycles = 4000, kMostClearings = 2000;
constexpr std::size_t kMostCurves = 400, kMostCurvePoints = 100, kMostWaiters = 25, kMostParts = 28;
/// Less than the tables' resolution, to mean "just after".
constexpr double kInstantS = 1e-4;

/// Text in summary.json is unbounded only through these lists.
void cut_list(Json& summary, const char* key, std::size_t most, Budget& budget) {
  if (!summary.contains(key)) summary[key] = Json::array();
  auto& list = summary[key].get_ref<Json::array_t&>();
  if (list.size() <= most) return;
  budget.note(fmt::format("summary.json: {} of {} {} are shown: the first ones and the last.", most, list.size(), key));
  list.erase(list.begin() + static_cast<std::ptrdiff_t>(most) - 1, list.end() - 1);
}

/// Reads all that the page relies on, so that a damaged file is an error here and not a blank page.
Json checked_summary(Json summary, RunSource& run) {
  for (const char* key : {"scenario", "status"}) summary.at(key).get<std::string>();
  for (const char* key : {"simulated_s", "duration_s"}) summary.at(key).get<double>();
  summary["running"] = summary.value("running", false) && is_being_written(run.folder);
  summary.erase("inputs");  // with their paths, which a page that is passed on should not give away
  summary["incident_count"] = summary.at("incidents").size();
  cut_list(summary, "incidents", run.budget.of(kMostIncidents), run.budget);
  cut_list(summary, "impacts", run.budget.of(kMostImpacts), run.budget);
  for (const char* key : {"warnings", "notes"}) cut_list(summary, key, run.budget.of(kMostNotes), run.budget);
  for (const Json& impact : summary["impacts"]) impact.at("attack").get<std::string>();
  for (const Json& incident : summary["incidents"]) {
    for (const char* state : {"pre_attack", "post_attack", "mitigated"}) {
      for (const char* figure : {"import_kw", "load_kw", "cost"}) incident.at(state).at(figure).get<double>();
      if (const Json time_s = incident[state].value("time_s", Json()); time_s.is_number())
        run.moments_s.push_back(time_s.get<double>() + kInstantS);
    }
    for (const Json& row : incident.value("curtailment", Json::array())) {
      row.at("bus").get<std::string>();
      row.at("kw").get<double>();
    }
    run.moments_s.push_back(incident.at("detected_s").get<double>());
    for (const char* key : {"detected_s", "outcome_s", "ended_s"}) {
      if (incident.value(key, Json()).is_number()) run.moments_s.push_back(incident[key].get<double>() + kInstantS);
    }
  }
  return summary;
}

/// The first events, and the window of every attack.
Json events_part(RunSource& run) {
  Json rows = Json::array(), attacks = Json::array();
  std::vector<double> others_s;
  std::size_t seen = 0;
  for (ResultTable table(run.folder / "events.csv", {"time_s", "source", "event"}, {"target", "value_kw", "detail"});
       table.next(); ++seen) {
    const double time_s = table.number("time_s");
    const std::string event = table.text("event"), target = table.text("target"), detail = table.text("detail");
    const std::string short_target = target.size() > 200 ? target.substr(0, 200) + "…" : target;
    if (seen < run.budget.of(kMostEvents)) {
      rows.push_back(
          {compact(time_s), table.text("source"), event, short_target, compact(table.value("value_kw")), detail});
      others_s.push_back(time_s);
    }
    if (event == "attack-start" && attacks.size() < kMostAttacks) {
      attacks.push_back({{"from", time_s}, {"to", nullptr}, {"kind", detail}, {"target", short_target}});
      run.moments_s.push_back(time_s);
      run.targets.insert(target);
      std::istringstream words(target);
      for (std::string word; words >> word;) run.targets.insert(word);
    } else if (event == "attack-end") {
      const auto open = std::find_if(attacks.begin(), attacks.end(), [&](const Json& attack) {
        return attack["to"].is_null() && attack["kind"] == detail && attack["target"] == short_target;
      });
      if (open != attacks.end()) {
        (*open)["to"] = time_s;
        run.moments_s.push_back(time_s);
      }
    }
  }
  run.moments_s.insert(run.moments_s.end(), others_s.begin(), others_s.end());
  if (seen > rows.size())
    run.budget.note(fmt::format("events.csv: the first {} of {} events are shown.", rows.size(), seen));
  return {{"events", std::move(rows)}, {"attacks", std::move(attacks)}};
}

void note_rows(const RunSource& run, const char* file, const Thinner& rows) {
  if (rows.thinned())
    run.budget.note(fmt::format("{}: {} of {} rows are shown.", file, rows.rows().size(), rows.seen()));
}

Json pcc_part(const RunSource& run) {
  const Columns columns{{"time_s"},
                        {"import_kw"},
                        {"true_import_kw"},
                        {"price_usd_per_mwh"},
                        {"v_min_pu"},
                        {"v_max_pu"},
                        {"scheduled_import_kw"},
                        {"load_kw"},
                        {"generation_kw"},
                        {"cost_usd_per_h"},
                        {"adder_usd_per_mwh"},
                        {"delta"},
                        {"paid_usd_per_mwh"},
                        {"unbalance_percent"},
                        {"phase_1_import_kw"},
                        {"phase_2_import_kw"},
                        {"phase_3_import_kw"},
                        {"detector_score"},
                        {"unserved_kw"}};
  Thinner rows(run.budget.of(kMostCycles), all_after_first(columns), run.moments_s);
  for (ResultTable table(run.folder / "pcc.csv", {"time_s", "import_kw"}, names(columns)); table.next();) {
    rows.add(values(table, columns));
  }
  note_rows(run, "pcc.csv", rows);
  return by_column(rows, columns);
}

/// A table whose first column is the time, which not every run has.
Json series_part(const RunSource& run, const char* file, const Columns& columns) {
  Thinner rows(run.budget.of(kMostCycles), all_after_first(columns), run.moments_s);
  for (ResultTable table(run.folder / file, names(columns)); table.next();) rows.add(values(table, columns));
  note_rows(run, file, rows);
  return by_column(rows, columns);
}

/// The residuals of the chosen clearings, by their number.
Json convergence_part(const RunSource& run, const Thinner& chosen) {
  const Columns columns{{"iteration"}, {"mismatch_kw"}, {"price_gap_usd_per_mwh"}};
  std::map<double, Thinner> curves;
  for (const Thinner::Row& row : chosen.rows()) curves.emplace(row.values[1], Thinner(kMostCurvePoints, {1, 2}));
  for (ResultTable table(run.folder / "convergence.csv", {"clearing", "iteration"}, names(columns)); table.next();) {
    if (const auto curve = curves.find(table.number("clearing")); curve != curves.end()) {
      curve->second.add(values(table, columns));
    }
  }
  Json json = Json::object();
  bool thinned = chosen.thinned();
  for (const auto& [clearing, curve] : curves) {
    if (curve.seen() > 0) json[fmt::format("{:.0f}", clearing)] = by_column(curve, columns);
    thinned = thinned || curve.thinned();
  }
  if (thinned && !json.empty()) {
    run.budget.note(fmt::format("convergence.csv: {} of {} clearings are shown, with up to {} iterations each.",
                                json.size(), chosen.seen(), kMostCurvePoints));
  }
  return json;
}

Json clearings_part(const RunSource& run) {
  Columns columns{{"time_s"}, {"clearing"}, {"iterations"}, {"latency_s"}, {"messages"}};
  std::vector<std::string> statuses{"optimal"};
  Thinner rows(run.budget.of(kMostClearings), {2, 3, 4, 5}, run.moments_s);
  Thinner with_curves(run.budget.of(kMostCurves), {2, 5}, run.moments_s);
  for (ResultTable table(run.folder / "clearings.csv", {"time_s", "clearing", "status"}, names(columns));
       table.next();) {
    auto status = std::find(statuses.begin(), statuses.end(), table.text("status"));
    if (status == statuses.end()) status = statuses.insert(status, table.text("status"));
    std::vector<double> row = values(table, columns);
    row[1] = table.number("clearing");
    row.push_back(static_cast<double>(status - statuses.begin()));
    rows.add(row);
    with_curves.add(std::move(row));
  }
  note_rows(run, "clearings.csv", rows);
  columns.push_back({"status"});
  return {{"clearings", by_column(rows, columns)},
          {"statuses", statuses},
          {"convergence", convergence_part(run, with_curves)}};
}

/// By the kind of trouble that a warning can name: how many clearings had it, and the first few.
Json troubles_part(const RunSource& run, const Json& smos) {
  constexpr std::size_t kMostTimes = 5;
  // On a switched feeder a market may lack SMOs that are not absent from it.
  const bool needs_all_smos = smos.is_number() && !ResultTable(run.folder / "supply.csv", {"bus"}).next();
  Json json = Json::object();
  for (ResultTable table(run.folder / "clearings.csv", {"time_s", "status"}, {"smos", "adopted"}); table.next();) {
    const auto count = [&](const std::string& kind) {
      if (!json.contains(kind)) json[kind] = {{"count", 0}, {"times_s", Json::array()}};
      json[kind]["count"] = json[kind]["count"].get<int>() + 1;
      if (json[kind]["times_s"].size() < kMostTimes) json[kind]["times_s"].push_back(compact(table.number("time_s")));
    };
    const std::string status = table.text("status");
    if (status != "optimal") count(status);
    if (status != "optimal" && status != "inexact") continue;
    if (needs_all_smos && table.value("smos") < smos.get<double>()) count("absent");
    if (table.value("adopted") < table.value("smos")) count("unreached");
  }
  return json;
}

/// Adds to each impact when its attack began, and whether it overlaps another.
void date_impacts(const RunSource& run, Json& impacts) {
  std::map<std::string, Json*> by_attack;
  for (Json& impact : impacts) by_attack[impact["attack"].get<std::string>()] = &impact;
  for (ResultTable table(run.folder / "impact.csv", {"attack"}, {"from_s", "overlaps"}); table.next();) {
    const auto found = by_attack.find(table.text("attack"));
    if (found == by_attack.end()) continue;
    (*found->second)["start_s"] = compact(table.value("from_s"));
    (*found->second)["overlaps"] = table.value("overlaps") == 1;
  }
}

/// By attack: the agents that gained or lost most, from the greatest gain to the greatest loss.
Json gains_part(const RunSource& run, const Json& impacts) {
  constexpr std::size_t kMostAgents = 20;
  using Gain = std::pair<double, std::string>;
  std::map<std::string, std::multimap<double, Gain>> largest;
  for (const Json& impact : impacts) largest.try_emplace(impact["attack"].get<std::string>());
  for (ResultTable table(run.folder / "impact_money.csv", {"attack", "agent", "gain_usd"}); table.next();) {
    const auto found = largest.find(table.text("attack"));
    const double usd = table.number("gain_usd");
    if (found == largest.end() || usd == 0) continue;
    found->second.emplace(std::abs(usd), Gain{usd, table.text("agent")});
    if (found->second.size() > kMostAgents) found->second.erase(found->second.begin());
  }
  Json json = Json::object();
  for (const auto& [attack, by_size] : largest) {
    std::set<Gain, std::greater<>> gains;
    for (const auto& entry : by_size) gains.insert(entry.second);
    for (const auto& [usd, agent] : gains) json[attack].push_back({{"name", agent}, {"usd", usd}});
  }
  return json;
}

/// The agents that waited longest for messages.
Json waiting_part(const RunSource& run) {
  std::multimap<double, std::string, std::greater<>> longest;
  for (ResultTable table(run.folder / "agent_time.csv", {"agent", "waiting_s"}); table.next();) {
    if (table.number("waiting_s") > 0) longest.emplace(table.number("waiting_s"), table.text("agent"));
    if (longest.size() > kMostWaiters) longest.erase(std::prev(longest.end()));
  }
  Json json = Json::array();
  for (const auto& [waiting_s, agent] : longest) json.push_back({{"agent", agent}, {"waiting_s", waiting_s}});
  return json;
}

}  // namespace

std::vector<std::string> names(const Columns& columns) {
  std::vector<std::string> all;
  for (const Column& column : columns) all.push_back(column.name);
  return all;
}

std::vector<double> values(const ResultTable& table, const Columns& columns) {
  std::vector<double> row;
  read_values(table, columns, row);
  return row;
}

void read_values(const ResultTable& table, const Columns& columns, std::vector<double>& row) {
  row.resize(columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k)
    row[k] = k == 0 ? table.number(columns[k].name) : table.value(columns[k].name);
}

std::vector<std::size_t> all_after_first(const Columns& columns) {
  std::vector<std::size_t> positions(columns.size() - 1);
  std::iota(positions.begin(), positions.end(), 1);
  return positions;
}

Json shown(double value, const Column& column) {
  double scale = 1;
  for (int k = 0; k < column.decimals; ++k) scale *= 10;
  return compact(std::round(value * scale) / scale);
}

Json by_column(const Thinner& rows, const Columns& columns) {
  Json json = object_for(columns.size() + 3);
  json["thinned"] = rows.thinned();
  if (rows.thinned()) {
    json["stretch"] = rows.stretch();
    Json& numbers = json["number"] = Json::array();
    for (const Thinner::Row& row : rows.rows()) numbers.push_back(row.number);
  }
  for (std::size_t k = 0; k < columns.size(); ++k) {
    Json::array_t column;
    column.reserve(rows.rows().size());
    for (const Thinner::Row& row : rows.rows()) column.push_back(shown(row.values[k], columns[k]));
    json[columns[k].name] = std::move(column);
  }
  return json;
}

void write_run_report(const std::filesystem::path& file, const std::filesystem::path& folder) {
  const Json summary = read_description(folder / "summary.json");
  write_page(file, [&](Budget& budget) {
    RunSource run{folder, budget};
    Json data = object_for(kMostParts);
    try {
      data["summary"] = checked_summary(summary, run);
    } catch (const Json::exception& error) {
      throw damaged(folder / "summary.json", error);
    }
    data.update(events_part(run));  // before the rest, which needs its moments
    // The SMAs' tables are by far the largest, so they are read meanwhile. Their notes still come last.
    Budget smas_budget = budget.without_notes();
    auto smas = std::async(agents_part, RunSource{folder, smas_budget, run.moments_s, run.targets});
    data["pcc"] = pcc_part(run);
    data["frequency"] = series_part(run, "frequency.csv", {{"time_s"}, {"hz"}});
    data["inverters"] =
        series_part(run, "inverters.csv", {{"time_s"}, {"p_kw"}, {"q_kvar"}, {"v_min_pu"}, {"v_max_pu"}});
    data.update(clearings_part(run));
    data["waiting"] = waiting_part(run);
    data["feeder"] = feeder_part(run);
    data["troubles"] = troubles_part(run, summary.value("smos", Json()));
    date_impacts(run, data["summary"]["impacts"]);
    data["gains"] = gains_part(run, data["summary"]["impacts"]);
    data["storage"] = storage_part(run);
    data.update(origin_part(folder));
    data["smas"] = smas.get();
    for (const std::string& note : smas_budget.notes()) budget.note(note);
    return data;
  });
}

}  // namespace feedermarket::report
