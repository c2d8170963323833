#include "coordinator/scenario/targets.hpp"

#include "coordinator/scenario/market_feeder.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket {

AgentId find_agent(const AgentRoster& roster, const LocatedText& name) {
  const std::string wanted = lower_case(name.text);
  std::vector<std::string> names;
  for (const Setup& setup : roster.agents) {
    if (lower_case(setup.name) == wanted) return setup.id;
    names.push_back(setup.name);
  }
  const FeederModel& feeder_model = *roster.feeder_model();
  if (!feeder_model.feeder().find(name.text) && (wanted.starts_with("sm") || wanted.starts_with("pm"))) {
    throw InputError(name.where, "there is no agent " + in_quotes(name.text) + suggestion(name.text, names));
  }
  const BusIndex bus = find_bus(feeder_model.feeder(), name);
  const AgentId host = feeder_model.host(bus);
  if (feeder_model.bus_of(host) != bus) {
    throw InputError(name.where, "bus " + in_quotes(name.text) +
                                     " has no load or generation, and so no agent; did you mean " +
                                     in_quotes(roster.name(host)) + ", which hosts it?");
  }
  return host;
}

std::vector<AgentId> find_smas(const AgentRoster& roster, const LocatedText& name) {
  const AgentId id = find_agent(roster, name);
  if (id == kPmo || std::holds_alternative<WmoSetup>(roster.agents[index(id)].role))
    throw InputError(name.where, roster.name(id) + " has no device; name a bus, an SMO or an SMA");
  const auto* smo = std::get_if<SmoSetup>(&roster.agents[index(id)].role);
  if (smo == nullptr) return {id};
  std::vector<AgentId> smas;
  for (const Member& member : smo->members) smas.push_back(member.id);
  return smas;
}

bool can_talk(const AgentRoster& roster, AgentId a, AgentId b) {
  const auto reports_to = [&](AgentId from, AgentId to) { return superior(roster.agents[index(from)]) == to; };
  return a != b && ((roster.is_operator(a) && roster.is_operator(b)) || reports_to(a, b) || reports_to(b, a));
}

}  // namespace feedermarket
