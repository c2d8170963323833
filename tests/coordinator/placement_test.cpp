#include "coordinator/launch/placement.hpp"

#include <doctest/doctest.h>

#include <nlohmann/json.hpp>

#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

TEST_CASE("each host gets a connected, fair part of the tree") {
  const AgentRoster roster = shipped("ieee123-nominal").roster();
  for (const std::size_t hosts : {1, 2, 3, 8, 200}) {
    CAPTURE(hosts);
    std::map<AgentId, std::size_t> host;
    std::vector<std::size_t> load(hosts);
    for (const ProcessPlan& plan : place(roster, hosts, 1, {})) {
      host[plan.agents.at(0)] = plan.host;
      ++load.at(plan.host);
    }
    REQUIRE(host.size() == roster.agents.size());
    std::size_t crossing = 0;
    for (const Setup& setup : roster.agents) {
      if (const auto* sma = std::get_if<SmaSetup>(&setup.role)) CHECK(host[setup.id] == host[sma->smo]);
      if (std::holds_alternative<SmoSetup>(setup.role))
        crossing += host[setup.id] != host[roster.feeder_model()->above(setup.id).value_or(kPmo)] ? 1 : 0;
    }
    CHECK(crossing <= hosts - 1);
    if (hosts <= 8) CHECK(*std::max_element(load.begin(), load.end()) <= 3 * roster.agents.size() / (2 * hosts));
  }
}

TEST_CASE("packed agents write the same bytes, and one to be crashed keeps a process to itself") {
  const Scenario scenario = shipped("attacks/crash");
  const Run packed(scenario, Mode::kProcesses, 100);
  CHECK(packed.json("timing.json")["processes"] == 5 + 1 + 1);
  CHECK(differing_tables(packed.folder(), Run(scenario).folder()) == "");
}

}  // namespace
}  // namespace feedermarket::testing
