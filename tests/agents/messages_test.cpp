#include <doctest/doctest.h>

#include <set>

#include "agents/runtime/in_process.hpp"
#include "agents/smo/smo.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

Summary run_tapped(const Scenario& scenario, const std::function<bool(const Envelope&, const InProcessEngine&)>& tap) {
  InProcessEngine engine(scenario.roster(), {});
  engine.set_tap([&](const Envelope& message) { return tap(message, engine); });
  Summary summary;
  for (Simulation simulation(scenario, engine); !simulation.over();)
    summary.take(simulation.advance(), scenario.roster());
  return summary;
}

TEST_CASE("mitigation works with every message to the PMO cut") {
  int cut = 0;
  const Summary summary =
      run_tapped(shipped("ieee123-large-attack"), [&](const Envelope& message, const InProcessEngine&) {
        cut += message.to == kPmo ? 1 : 0;
        return message.to != kPmo;
      });
  CHECK(cut > 0);
  REQUIRE(summary.incidents.size() == 1);
  const Incident& incident = summary.incidents.front();
  CHECK(incident.restored());
  CHECK(incident.rounds <= 6);
  CHECK(incident.mitigated.import_kw == doctest::Approx(incident.pre_attack.import_kw).epsilon(0.01));
  CHECK(incident.ended_s == 22 * 60);
}

/// What passes between SMOs in the small scenario.
struct Traffic {
  int requests = 0, replies = 0, unmasked = 0, strangers = 0, others = 0;
};

Traffic traffic_between_smos(const std::vector<std::string>& overrides) {
  const Scenario scenario = shipped("small", overrides);
  const FeederModel& feeder_model = *scenario.roster().feeder_model();
  const auto is_smo = [&](AgentId id) { return id != kPmo && index(id) <= feeder_model.smos(); };
  Traffic traffic;
  run_tapped(scenario, [&](const Envelope& message, const InProcessEngine& engine) {
    if (!is_smo(message.from) || !is_smo(message.to)) return true;
    if (feeder_model.above(message.from) != message.to && feeder_model.above(message.to) != message.from)
      ++traffic.strangers;
    const primary::PacRegion& region = dynamic_cast<const Smo&>(engine.agent(message.from)).negotiation().region();
    const auto count_unmasked = [&](const primary::Triple& sent, const primary::Triple& kept) {
      // Before a line's first update both are still the public starting point.
      if (region.iterations() > 1 && (sent[primary::kP] == kept[primary::kP] || sent[primary::kQ] == kept[primary::kQ]))
        ++traffic.unmasked;
    };
    if (const auto* request = std::get_if<peer::Request>(&message.body)) {
      ++traffic.requests;
      count_unmasked(request->iterate.masked, region.unmasked());
    } else if (const auto* reply = std::get_if<peer::Reply>(&message.body)) {
      ++traffic.replies;
      for (std::size_t port = 0; port < region.ports().size(); ++port) {
        if (feeder_model.host(region.ports()[port]) != message.to) continue;
        count_unmasked(reply->iterate.masked, region.unmasked(port).masked);
        count_unmasked(reply->iterate.masked_dual, region.unmasked(port).masked_dual);
      }
    } else if (!std::holds_alternative<peer::Begin>(message.body) &&
               !std::holds_alternative<peer::Stop>(message.body)) {
      ++traffic.others;
    }
    return true;
  });
  return traffic;
}

TEST_CASE("only the start, masked iterates and the stop pass between SMOs, and only between neighbours") {
  // A field added to either message must be looked at here: these hold iterates, gains and residuals, and no bid or
  // cost.
  static_assert(sizeof(primary::Reply) == 3 * sizeof(primary::Triple));
  static_assert(sizeof(primary::Request) == sizeof(primary::Triple) + 5 * sizeof(double) + sizeof(primary::Limit));
  const Traffic masked = traffic_between_smos({"duration=1min"});
  CHECK(masked.requests > 100);
  CHECK(masked.replies > 100);
  CHECK(masked.unmasked == 0);
  const Traffic attacked = traffic_between_smos({});
  CHECK(attacked.others == 0);
  CHECK(attacked.strangers == 0);
  // The check can tell: without masks it fires.
  CHECK(traffic_between_smos({"duration=1min", "primary.masked=false"}).unmasked > 100);
}

}  // namespace
}  // namespace feedermarket::testing
