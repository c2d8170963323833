#include "coordinator/launch/placement.hpp"

#include <algorithm>
#include <map>
#include "agents/solvers/capabilities.hpp"

namespace feedermarket {
namespace {

const std::vector<Member>& members_of(const AgentRoster& roster, std::size_t smo) {
  return std::get<SmoSetup>(roster.agents[smo].role).members;
}

/// The tops of the fewest subtrees to cut off so that no part has more than `most` agents: from the leaves up, an SMO
/// that is too heavy sheds its heaviest branches.
std::vector<std::size_t> cuts_for(const AgentRoster& roster, const std::vector<std::vector<std::size_t>>& below,
                                  std::size_t most) {
  std::vector<std::size_t> weight(below.size()), cuts;
  for (std::size_t smo = below.size() - 1; smo > 0; --smo) {
    std::vector<std::size_t> branches = below[smo];
    std::stable_sort(branches.begin(), branches.end(),
                     [&](std::size_t a, std::size_t b) { return weight[a] < weight[b]; });
    weight[smo] = 1 + members_of(roster, smo).size();
    for (const std::size_t branch : branches) {
      if (weight[smo] + weight[branch] <= most) {
        weight[smo] += weight[branch];
      } else {
        cuts.push_back(branch);
      }
    }
  }
  return cuts;
}

/// By SMO id: the split into connected parts whose largest is the smallest possible.
std::vector<std::size_t> hosts_of_smos(const AgentRoster& roster, const std::vector<std::size_t>& above,
                                       const std::vector<std::vector<std::size_t>>& below, std::size_t hosts) {
  std::size_t too_few = 0, enough = roster.agents.size();
  while (enough - too_few > 1) {
    const std::size_t middle = (too_few + enough) / 2;
    if (cuts_for(roster, below, middle).size() < hosts) {
      enough = middle;
    } else {
      too_few = middle;
    }
  }
  std::vector<std::size_t> host(above.size(), 0);
  std::size_t next = 0;
  for (const std::size_t top : cuts_for(roster, below, enough)) host[top] = ++next;
  for (std::size_t smo = 1; smo < above.size(); ++smo) {
    if (host[smo] == 0) host[smo] = host[above[smo]];
  }
  return host;
}

}  // namespace

std::vector<ProcessPlan> place(const AgentRoster& roster, std::size_t hosts, std::size_t agents_per_process,
                               const std::set<AgentId>& alone) {
  std::vector<std::size_t> above(1 + roster.feeder_model()->smos());
  std::vector<std::vector<std::size_t>> below(above.size());
  for (std::size_t smo = above.size() - 1; smo > 0; --smo) {
    above[smo] = index(roster.feeder_model()->above(agent_at(smo)).value_or(kPmo));
    below[above[smo]].push_back(smo);
  }
  const std::vector<std::size_t> host = hosts_of_smos(roster, above, below, hosts);
  const bool central = !capabilities_of(std::get<PmoSetup>(roster.agents.front().role).primary.solver).is_peer_to_peer;

  std::vector<ProcessPlan> plans;
  std::vector<std::optional<std::size_t>> open(hosts);
  const auto add = [&](AgentId id, std::size_t at) {
    const bool shares = !alone.contains(id);
    if (!shares || !open[at] || plans[open[at].value_or(0)].agents.size() >= agents_per_process) {
      plans.push_back({{id}, roster.name(id), at, central && id == kPmo});
      if (shares) open[at] = plans.size() - 1;
    } else {
      plans[open[at].value_or(0)].agents.push_back(id);
    }
  };
  for (std::vector<std::size_t> stack{0}; !stack.empty();) {
    const std::size_t next = stack.back();
    stack.pop_back();
    add(agent_at(next), host[next]);
    for (std::size_t k = 0; next > 0 && k < members_of(roster, next).size(); ++k)
      add(members_of(roster, next)[k].id, host[next]);
    stack.insert(stack.end(), below[next].begin(), below[next].end());
  }
  if (roster.wmo() != nullptr) plans.push_back({{roster.agents.back().id}, roster.agents.back().name, 0, true});
  return plans;
}

std::size_t most_processes_on_a_host(const std::vector<ProcessPlan>& plans) {
  std::map<std::size_t, std::size_t> counts;
  std::size_t most = 0;
  for (const ProcessPlan& plan : plans) most = std::max(most, ++counts[plan.host]);
  return most;
}

}  // namespace feedermarket
