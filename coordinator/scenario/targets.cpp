#include "coordinator/scenario/targets.hpp"

#include "coordinator/scenario/market_feeder.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket {

AgentId find_agent(const Cast& cast, const LocatedText& name) {
  const std::string wanted = lower_case(name.text);
  std::vector<std::string> names;
  for (const Setup& setup : cast.agents) {
    if (lower_case(setup.name) == wanted) return setup.id;
    names.push_back(setup.name);
  }
  const District& district = *cast.district;
  if (!district.feeder().find(name.text) && (wanted.starts_with("sm") || wanted.starts_with("pm"))) {
    throw InputError(name.where, "there is no agent " + in_quotes(name.text) + suggestion(name.text, names));
  }
  const BusIndex bus = find_bus(district.feeder(), name);
  const AgentId host = district.host(bus);
  if (district.bus_of(host) != bus) {
    throw InputError(name.where, "bus " + in_quotes(name.text) +
                                     " has no load or generation, and so no agent; did you mean " +
                                     in_quotes(cast.name(host)) + ", which hosts it?");
  }
  return host;
}

std::vector<AgentId> find_smas(const Cast& cast, const LocatedText& name) {
  const AgentId id = find_agent(cast, name);
  if (id == kPmo || std::holds_alternative<WmoSetup>(cast.agents[index(id)].role))
    throw InputError(name.where, cast.name(id) + " has no device; name a bus, an SMO or an SMA");
  const auto* smo = std::get_if<SmoSetup>(&cast.agents[index(id)].role);
  if (smo == nullptr) return {id};
  std::vector<AgentId> smas;
  for (const Member& member : smo->members) smas.push_back(member.id);
  return smas;
}

bool can_talk(const Cast& cast, AgentId a, AgentId b) {
  const AgentId lower = std::max(a, b);
  return a != b && (index(lower) <= cast.district->smos() || superior(cast.agents[index(lower)]) == std::min(a, b));
}

}  // namespace feedermarket
