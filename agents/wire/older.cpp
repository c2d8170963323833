#include "agents/wire/older.hpp"

#include <fmt/core.h>

#include "support/error.hpp"

namespace feedermarket::wire {

std::vector<std::string> fit_to_version_1(Setup& setup) {
  std::vector<std::string> notes;
  const auto refuse_if = [&](bool beyond, const char* key) {
    if (beyond)
      throw RunError(fmt::format("{} speaks wire protocol 1, which cannot say this scenario's {}", setup.name, key));
  };
  const auto note = [&](const char* instead) {
    notes.push_back(fmt::format("{} speaks wire protocol 1, so it {}", setup.name, instead));
  };
  refuse_if(has_code(setup), "strategies");
  refuse_if(!setup.network.taps.empty(), "attacker.taps");
  for (const network::Rule& rule : setup.network.rules) refuse_if(rule.window.ramp_s > 0, "ramp of an attack");
  const network::Plan& plan = setup.network;
  std::vector<network::LinkModel> links = plan.classes;
  for (const network::LinkOverride& entry : plan.overrides) links.push_back(entry.model);
  if (!plan.classes.empty() && std::holds_alternative<SmaSetup>(setup.role))
    links.erase(links.begin(), links.begin() + 2);
  for (const network::LinkModel& link : links) {
    refuse_if(link.burst_s > 0, "network.burst_ms");
    refuse_if(link.replay.has_value(), "network.delays");
  }
  refuse_if(plan.medium.has_value(), "network.media");
  if (plan.protocol.transport == network::Transport::kTcp && !(links.empty() && plan.rules.empty()))
    note("sends by the ideal transport");
  if (const auto* sma = std::get_if<SmaSetup>(&setup.role)) {
    refuse_if(sma->strategy != Strategy::kTruthful, "population.bidders");
  } else if (auto* smo = std::get_if<SmoSetup>(&setup.role)) {
    refuse_if(smo->primary.three_phase, "primary.model");
    refuse_if(smo->primary.solver > Solver::kCentral, "primary.solver");
    refuse_if(smo->primary.solver == Solver::kNstPac && smo->primary.pac.scheme != primary::Scheme::kInTurn,
              "primary.scheme");
    refuse_if(smo->secondary.rules > secondary::Rules::kMeritOrder, "secondary.rules");
    for (const Misreport& lie : smo->misreports) refuse_if(lie.window.ramp_s > 0, "ramp of an attack");
    if (smo->secondary.rules == secondary::Rules::kMeritOrder) {
      smo->secondary.rules = secondary::Rules::kPractical;
      note("clears by the practical rules");
    }
  } else if (const auto* pmo = std::get_if<PmoSetup>(&setup.role)) {
    refuse_if(pmo->primary.three_phase && pmo->primary.solver == Solver::kCentral, "primary.model");
    refuse_if(pmo->policy.rule > mitigation::Rule::kOff, "mitigation.rule");
    refuse_if(pmo->policy.method > detection::Method::kCumulative, "detection.method");
    refuse_if(!pmo->policy.uses_schedule, "detection.use_schedule");
    if (pmo->policy.method == detection::Method::kCumulative) note("detects by the threshold method");
    if (pmo->policy.probe_s > 0) note("does not probe while it mitigates");
  }
  return notes;
}

}  // namespace feedermarket::wire
