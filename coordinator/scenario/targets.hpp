#pragma once

#include "agents/setup.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// The agent that a name stands for: `pmo`, `smo-60`, `sma-60-1`, or a bare bus for its SMO. Throws InputError.
AgentId find_agent(const AgentRoster& roster, const LocatedText& name);
/// The SMA of that name, or all SMAs of the named SMO or bus. Throws InputError.
std::vector<AgentId> find_smas(const AgentRoster& roster, const LocatedText& name);
/// Whether a link joins the two: any two operators, an SMA and its SMO, or the WMO and the PMO.
bool can_talk(const AgentRoster& roster, AgentId a, AgentId b);

}  // namespace feedermarket
