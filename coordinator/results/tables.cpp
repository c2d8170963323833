#include "coordinator/results/tables.hpp"

#include <algorithm>
#include <cmath>

#include "studies/wholesale/case_file.hpp"

namespace feedermarket {
namespace {

constexpr int kTimeDecimals = 3, kPowerDecimals = 4, kPriceDecimals = 4, kVoltageDecimals = 6, kMoneyDecimals = 6;

CsvWriter& time(CsvWriter& table, double time_s) { return table.number(time_s, kTimeDecimals); }

template <class... Values>
void kilo(CsvWriter& table, Values... mega) {
  (table.number(mega * kKiloPerMega, kPowerDecimals), ...);
}

void optional_kilo(CsvWriter& table, std::optional<double> mega) {
  if (mega) return kilo(table, *mega);
  table.blank();
}

CsvWriter& price(CsvWriter& table, Price value) {
  return table.number(value.p_usd_per_mwh, kPriceDecimals).number(value.q_usd_per_mvarh, kPriceDecimals);
}

std::vector<std::string> with(std::vector<std::string> columns, bool wanted, std::initializer_list<const char*> more) {
  if (wanted) columns.insert(columns.end(), more.begin(), more.end());
  return columns;
}

void write_agents(const std::filesystem::path& file, const AgentRoster& roster, bool phased) {
  CsvWriter table(file, with({"agent", "role", "bus", "operator", "kind", "rating_kw"}, phased, {"phase"}));
  const FeederModel& feeder_model = *roster.feeder_model();
  const auto bus_name = [&](AgentId smo) { return feeder_model.feeder().bus(feeder_model.bus_of(smo)).name; };
  for (const Setup& setup : roster.agents) {
    table.text(setup.name);
    if (const auto* sma = std::get_if<SmaSetup>(&setup.role)) {
      table.text("sma").text(bus_name(sma->smo)).text(roster.name(sma->smo)).text(name(sma->device.kind));
      kilo(table, sma->device.rating.p_mw);
    } else if (std::holds_alternative<WmoSetup>(setup.role)) {
      table.text("wmo").blank(4);
    } else if (setup.id == kPmo) {
      table.text("pmo").text(feeder_model.feeder().bus(0).name).blank(3);
    } else {
      table.text("smo").text(bus_name(setup.id)).text(roster.name(kPmo)).blank(2);
    }
    if (phased) table.text(std::holds_alternative<SmaSetup>(setup.role) ? roster.member(setup.id).phases.text() : "");
    table.end_row();
  }
  table.flush();
}

void write_buses(const std::filesystem::path& file, const Scenario& scenario) {
  CsvWriter table(file, {"bus", "parent", "x", "y", "v_min_pu", "v_max_pu", "limit_kva"});
  const Feeder& feeder = scenario.feeder();
  for (BusIndex index = 0; index < feeder.size(); ++index) {
    const Bus& bus = feeder.bus(index);
    table.text(bus.name).text(index == 0 ? "" : feeder.bus(bus.parent).name);
    const std::optional<Point> point = index < scenario.coordinates.size() ? scenario.coordinates[index] : std::nullopt;
    if (point) {
      table.number(point->x, 6).number(point->y, 6);
    } else {
      table.blank(2);
    }
    table.number(bus.v_min_pu, kVoltageDecimals).number(bus.v_max_pu, kVoltageDecimals);
    optional_kilo(table, bus.line.limit_mva > 0 ? std::optional(bus.line.limit_mva) : std::nullopt);
    table.end_row();
  }
  table.flush();
}

}  // namespace

Tables::Tables(const std::filesystem::path& folder, const Scenario& scenario)
    : scenario_(scenario),
      pcc_(folder / "pcc.csv",
           with({"time_s", "import_kw", "scheduled_import_kw", "true_import_kw", "import_kvar", "load_kw",
                 "generation_kw", "loss_kw", "price_usd_per_mwh", "cost_usd_per_h", "alarm", "delta",
                 "adder_usd_per_mwh", "v_min_pu", "v_max_pu", "voltage_violations", "thermal_violations",
                 "paid_usd_per_mwh", "rebate_usd_per_h"},
                scenario.tree != nullptr,
                {"unbalance_percent", "phase_1_import_kw", "phase_2_import_kw", "phase_3_import_kw"})),
      clearings_(folder / "clearings.csv", {"time_s",
                                            "clearing",
                                            "trigger",
                                            "status",
                                            "iterations",
                                            "messages",
                                            "latency_s",
                                            "import_kw",
                                            "loss_kw",
                                            "relaxation_gap_kw",
                                            "relaxation_gap_pu",
                                            "relaxation_exact",
                                            "loss_weight_usd_per_mwh",
                                            "loss_weight_raised",
                                            "price_usd_per_mwh",
                                            "smos",
                                            "attempts",
                                            "roll_call_s",
                                            "detail",
                                            "adopted"}),
      dlmp_(folder / "dlmp.csv", with({"time_s", "clearing", "bus", "dlmp_p_usd_per_mwh", "dlmp_q_usd_per_mvarh",
                                       "settlement_p_usd_per_mwh", "settlement_q_usd_per_mvarh", "p_kw", "q_kvar",
                                       "bid_min_kw", "bid_base_kw", "bid_max_kw", "v_pu", "assumed"},
                                      scenario.pmo().primary.three_phase, {"phase"})),
      schedules_(folder / "schedules.csv", {"time_s", "agent", "stored_kwh", "baseline_kw", "actual_kw", "actual_kvar",
                                            "setpoint_kw", "setpoint_kvar", "band_kw", "band_kvar",
                                            "tariff_p_usd_per_mwh", "tariff_q_usd_per_mvarh", "metered_kw"}),
      scores_(folder / "scores.csv", {"time_s", "agent", "score", "absolute_score"}),
      imbalances_(folder / "imbalances.csv", {"time_s", "agent", "imbalance_kw", "imbalance_kvar", "within_budget"}),
      ledger_rows_(folder / "ledger.csv", {"time_s", "agent", "amount_usd", "balance_usd"}),
      events_(folder / "events.csv", {"time_s", "source", "event", "target", "value_kw", "detail"}),
      voltages_(folder / "voltages.csv", with({"time_s", "bus", "v_pu"}, scenario.tree != nullptr, {"phase"})),
      convergence_(folder / "convergence.csv", {"clearing", "iteration", "mismatch_kw", "price_gap_usd_per_mwh"}),
      unscheduled_(folder / "unscheduled.csv", {"time_s", "agent", "unscheduled_kw"}),
      folder_(folder),
      ledger_(scenario.roster()),
      written_balances_(ledger_.balances()) {
  write_agents(folder / "agents.csv", scenario.roster(), scenario.tree != nullptr);
  write_buses(folder / "buses.csv", scenario);
  if (scenario.roster().wmo() != nullptr) {
    wholesale_.emplace(folder / "wholesale.csv", std::vector<std::string>{"time_s", "status", "feeder_demand_mw",
                                                                          "lmp_usd_per_mwh", "congested"});
  }
  if (scenario.protocol().trace) {
    messages_.emplace(folder / "messages.csv",
                      std::vector<std::string>{"time_s", "arrival_s", "from", "to", "type", "bytes", "transmissions",
                                               "delivered", "forged"});
  }
}

void Tables::write(const Cycle& cycle) {
  const double period_s = scenario_.timing.primary_period_s();
  while (ledger_written_s_ + period_s <= std::min(cycle.time_s, scenario_.timing.duration_s)) {
    write_ledger(ledger_written_s_ + period_s);
  }
  if (cycle.time_s < scenario_.timing.duration_s) ledger_.take(cycle);
  for (const Clearing& clearing : cycle.clearings) write_clearing(clearing);
  for (std::size_t smo = 1; smo < cycle.settled.size(); ++smo) write_secondary(cycle, agent_at(smo));
  write_wholesale(cycle);
  write_pcc(cycle);
  if (!cycle.clearings.empty() || !cycle.events.empty()) write_voltages(cycle);
  for (const Event& event : cycle.events) write(event);
  for (const TracedMessage& message : cycle.messages) write_message(message);
  flush();
}

void Tables::write_voltages(const Cycle& cycle) {
  const auto row = [&](BusIndex bus, double v_pu) -> CsvWriter& {
    return time(voltages_, cycle.time_s).text(scenario_.feeder().bus(bus).name).number(v_pu, kVoltageDecimals);
  };
  for (const NodeVoltage& node : cycle.grid.nodes) row(node.bus, node.v_pu).integer(node.phase).end_row();
  for (BusIndex bus = 0; bus < cycle.grid.v_pu.size() && !scenario_.tree; ++bus)
    row(bus, cycle.grid.v_pu[bus]).end_row();
}

void Tables::write(const Event& event) {
  time(events_, event.time_s).text(event.source).text(event.kind).text(event.target);
  optional_kilo(events_, event.value_mw);
  events_.text(event.detail).end_row();
}

void Tables::finish(double end_s) {
  const double period_s = scenario_.timing.primary_period_s();
  while (ledger_written_s_ < end_s) write_ledger(std::min(ledger_written_s_ + period_s, end_s));
  flush();
}

void Tables::flush() {
  for (CsvWriter* table : {&clearings_, &dlmp_, &schedules_, &scores_, &imbalances_, &ledger_rows_, &events_,
                           &voltages_, &convergence_, &unscheduled_, &pcc_}) {
    table->flush();
  }
  if (messages_) messages_->flush();
}

void Tables::write_wholesale(const Cycle& cycle) {
  if (!wholesale_ || !cycle.wholesale) return;
  const record::WholesaleCleared& cleared = *cycle.wholesale;
  std::string congested;
  for (const std::uint32_t branch : cleared.congested)
    congested += (congested.empty() ? "" : " ") + branch_name(scenario_.roster().wmo()->market.grid, branch);
  time(*wholesale_, cycle.clearings.empty() ? cycle.time_s : cycle.clearings.front().time_s);
  wholesale_->text(cleared.lmp ? "optimal" : "infeasible").number(cleared.demand_mw, 6);
  wholesale_->number(cycle.lmp.p_usd_per_mwh, kPriceDecimals).text(congested).end_row();
  wholesale_->flush();
}

void Tables::write_message(const TracedMessage& message) {
  if (!messages_) return;
  const record::Sent& sent = message.sent;
  messages_->number(sent.sent_s, 6);
  if (sent.delivered) {
    messages_->number(sent.arrival_s, 6);
  } else {
    messages_->blank();
  }
  messages_->text(scenario_.roster().name(message.from))
      .text(scenario_.roster().name(sent.to))
      .text(message_name(sent.type));
  messages_->integer(sent.bytes)
      .integer(sent.transmissions)
      .integer(sent.delivered ? 1 : 0)
      .integer(sent.forged ? 1 : 0)
      .end_row();
}

void Tables::write_efforts(const std::vector<Effort>& efforts) const {
  CsvWriter table(folder_ / "agent_time.csv",
                  {"agent", "waiting_s", "computing_s", "messages", "transmissions", "lost"});
  for (const Setup& setup : scenario_.roster().agents) {
    const Effort& effort = efforts[index(setup.id)];
    table.text(setup.name)
        .number(static_cast<double>(effort.waiting_ns) / 1e9, 6)
        .number(static_cast<double>(effort.computing_ns) / 1e9, 6);
    for (const std::uint64_t count : {effort.messages, effort.transmissions, effort.lost})
      table.integer(static_cast<std::int64_t>(count));
    table.end_row();
  }
  table.flush();
}

void Tables::write_pcc(const Cycle& cycle) {
  const GridState& grid = cycle.grid;
  std::vector<double> v_pu = grid.nodes.empty() ? grid.v_pu : std::vector<double>{};
  for (const NodeVoltage& node : grid.nodes) v_pu.push_back(node.v_pu);
  const auto voltages = std::minmax_element(v_pu.begin(), v_pu.end());
  kilo(time(pcc_, cycle.time_s), cycle.metered_mw);
  optional_kilo(pcc_, cycle.watched.scheduled_mw);
  kilo(pcc_, grid.import.p_mw, grid.import.q_mvar, grid.load_mw, grid.generation_mw, grid.loss_mw);
  pcc_.number(cycle.lmp.p_usd_per_mwh, kPriceDecimals).number(grid.cost_usd_per_h, kPriceDecimals);
  pcc_.integer(cycle.watched.alarm ? 1 : 0).number(cycle.watched.coefficients.delta, 6);
  pcc_.number(cycle.watched.coefficients.adder_usd_per_mwh, kPriceDecimals);
  pcc_.number(*voltages.first, kVoltageDecimals).number(*voltages.second, kVoltageDecimals);
  pcc_.integer(grid.voltage_violations).integer(grid.thermal_violations);
  pcc_.number(cycle.paid_usd_per_mwh, kPriceDecimals).number(cycle.rebate_usd_per_h, kPriceDecimals);
  if (scenario_.tree)
    kilo(pcc_.number(100 * grid.unbalance, 4), grid.phase_import_mw[0], grid.phase_import_mw[1],
         grid.phase_import_mw[2]);
  pcc_.end_row();
}

void Tables::write_clearing(const Clearing& clearing) {
  const record::Cleared& whole = clearing.whole;
  time(clearings_, clearing.time_s).integer(++clearings_written_).text(clearing.trigger).text(name(whole.status));
  clearings_.integer(whole.iterations)
      .integer(static_cast<std::int64_t>(clearing.messages))
      .number(clearing.latency_s, 6);
  if (clearing.adopted()) {
    const primary::Solution solution = clearing.solution();
    kilo(clearings_, solution.import().p_mw, solution.loss_mw(), clearing.gap.import_mw);
    clearings_.number(clearing.gap.v_pu, 8).integer(whole.relaxation_exact ? 1 : 0);
  } else {
    clearings_.blank(5);
  }
  clearings_.number(whole.terms.loss_weight, kPriceDecimals).integer(whole.loss_weight_raised ? 1 : 0);
  clearings_.number(whole.terms.lmp.p_usd_per_mwh, kPriceDecimals)
      .integer(static_cast<std::int64_t>(clearing.members.size()));
  clearings_.integer(clearing.attempts).number(clearing.roll_call_s, 6).text(clearing.detail);
  clearings_.integer(static_cast<std::int64_t>(clearing.adopters.size())).end_row();
  for (const record::Residuals& at : whole.history) {
    convergence_.integer(clearings_written_)
        .integer(at.iteration)
        .number(at.mismatch_mw * kKiloPerMega, 6)
        .number(at.price_gap_usd_per_mwh, 6)
        .end_row();
  }
  for (const record::BusOutcome& bus : whole.buses) {
    // For the whole bus or for one phase, whose members have the same names.
    const auto row = [&](const auto& result, const auto& outcome) -> CsvWriter& {
      time(dlmp_, clearing.time_s).integer(clearings_written_).text(scenario_.feeder().bus(bus.bus).name);
      price(price(dlmp_, result.dlmp), outcome.settlement);
      kilo(dlmp_, result.injection.p_mw, result.injection.q_mvar, outcome.bid_min_mw, outcome.bid_base_mw,
           outcome.bid_max_mw);
      return dlmp_.number(result.v_pu, kVoltageDecimals).integer(bus.assumed ? 1 : 0);
    };
    if (!scenario_.pmo().primary.three_phase) row(bus.result, bus).end_row();
    for (std::size_t k = 0; k < bus.phases.size(); ++k)
      row(bus.result.phases[k], bus.phases[k]).integer(bus.result.phases[k].phase).end_row();
  }
}

void Tables::write_secondary(const Cycle& cycle, AgentId smo) {
  constexpr double kSmallestImbalanceMw = 1e-6;
  const AgentRoster& roster = scenario_.roster();
  const std::vector<Member>& members = std::get<SmoSetup>(roster.agents[index(smo)].role).members;
  const std::optional<record::Settled>& settled = cycle.settled[index(smo)];
  for (std::size_t k = 0; k < members.size(); ++k) {
    const std::string& agent = roster.name(members[k].id);
    const record::Injection& injection = cycle.injections[index(members[k].id)];
    time(schedules_, cycle.time_s).text(agent);
    const bool stores = members[k].kind == Resource::kBattery || members[k].kind == Resource::kShiftable;
    optional_kilo(schedules_, stores ? std::optional(cycle.stored_mwh[index(members[k].id)]) : std::nullopt);
    kilo(schedules_, injection.baseline.p_mw, injection.actual.p_mw, injection.actual.q_mvar);
    if (!settled) {
      schedules_.blank(7).end_row();
      continue;
    }
    const record::SmaOutcome& sma = settled->smas.at(k);
    kilo(schedules_, sma.award.setpoint.p_mw, sma.award.setpoint.q_mvar, sma.award.band.p_mw, sma.award.band.q_mvar);
    price(schedules_, sma.award.tariff);
    optional_kilo(schedules_, sma.metered ? std::optional(sma.metered->p_mw) : std::nullopt);
    schedules_.end_row();
    if (cycle.scored)
      time(scores_, cycle.time_s).text(agent).number(sma.score, 4).number(sma.absolute_score, 4).end_row();
  }
  if (settled && settled->unscheduled_mw) {
    optional_kilo(time(unscheduled_, cycle.time_s).text(roster.name(smo)), settled->unscheduled_mw);
    unscheduled_.end_row();
  }
  if (settled && (std::hypot(settled->imbalance.p_mw, settled->imbalance.q_mvar) > kSmallestImbalanceMw ||
                  !settled->within_budget)) {
    kilo(time(imbalances_, cycle.time_s).text(roster.name(smo)), settled->imbalance.p_mw, settled->imbalance.q_mvar);
    imbalances_.integer(settled->within_budget ? 1 : 0).end_row();
  }
}

void Tables::write_ledger(double end_s) {
  ledger_.book_until(end_s);
  const std::vector<MicroUsd>& balances = ledger_.balances();
  for (std::size_t account = 0; account < balances.size(); ++account) {
    time(ledger_rows_, end_s).text(ledger_.account_name(account));
    ledger_rows_.number(usd(balances[account] - written_balances_[account]), kMoneyDecimals);
    ledger_rows_.number(usd(balances[account]), kMoneyDecimals).end_row();
  }
  written_balances_ = balances;
  ledger_written_s_ = end_s;
}

}  // namespace feedermarket
