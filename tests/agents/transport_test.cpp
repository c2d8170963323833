#include <doctest/doctest.h>
#include <fmt/format.h>

#include <set>

#include <cmath>
#include "agents/comms/links.hpp"
#include "coordinator/scenario/measured_delays.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

Scenario one_link(const std::vector<std::string>& settings) {
  return read_scenario(source_path("tests/cases/network/one-link.yaml"), settings);
}

comms::Links end_of(const Scenario& scenario, AgentId self) {
  return {self, scenario.roster().agents[index(self)].network, Random(index(self))};
}

/// Of requests and replies in lock step, as they were measured.
double mean_round_s(const std::vector<std::string>& settings) {
  constexpr int kRounds = 30000;
  const Scenario scenario = one_link(settings);
  comms::Links upper = end_of(scenario, AgentId{1}), lower = end_of(scenario, AgentId{2});
  double time_s = 0;
  for (int round = 0; round < kRounds; ++round) {
    Body request = peer::Request{}, reply = peer::Reply{};
    time_s = upper.transmit(AgentId{2}, reply, lower.transmit(AgentId{1}, request, time_s, false).time_s, false).time_s;
  }
  return time_s / kRounds;
}

TEST_CASE("loss slows a link as it slows Linux's TCP") {
  const double clean_s = mean_round_s({"network.loss=0"});
  CHECK(clean_s == doctest::Approx(0.08));
  for (const auto& [loss, measured] : std::map<double, double>{{0.01, 1.07}, {0.05, 1.4}, {0.1, 2.0}, {0.2, 4.1}})
    CHECK(std::abs(mean_round_s({fmt::format("network.loss={}", loss)}) / clean_s / measured - 1) < 0.25);
  CHECK(mean_round_s({"network.loss=0.3"}) / clean_s > 8);
  CHECK(mean_round_s({"network.loss=0.3", "network.transport=ideal"}) / clean_s < 2);
  // The floor under the timer weighs the more, the quicker the link.
  CHECK(mean_round_s({"network.latency_ms=4"}) / 0.008 > 3 * mean_round_s({"network.latency_ms=400"}) / 0.8);
}

TEST_CASE("TCP delivers in order, sends again for a lost acknowledgement, and reconnects after giving up") {
  const Scenario lossy = one_link({"network.loss=0.2", "network.jitter_ms=20"});
  comms::Links links = end_of(lossy, AgentId{1});
  double last_s = 0;
  int needless = 0;
  for (int k = 0; k < 1000; ++k) {
    Body body = mail::Reading{};
    const double sent_s = k * 0.01 + k / 10 * 60.0;  // NOLINT(bugprone-integer-division): ten at a time
    const comms::Fate fate = links.transmit(AgentId{2}, body, sent_s, false);
    if (!fate.delivered) continue;
    CHECK(fate.time_s >= std::exchange(last_s, fate.time_s));
    needless += fate.transmissions > 1 && fate.time_s - sent_s < 0.2 ? 1 : 0;
  }
  CHECK(needless > 10);

  const Scenario clean = one_link({"network.loss=0"});
  comms::Links cut = end_of(clean, AgentId{1});
  Body body = mail::Reading{};
  const comms::Fate lost = cut.transmit(AgentId{2}, body, 0, true);
  CHECK((lost.given_up && lost.time_s == 30));
  CHECK(cut.transmit(AgentId{2}, body, 100, false).time_s == doctest::Approx(100.12));
  CHECK(cut.transmit(AgentId{2}, body, 200, false).time_s == doctest::Approx(200.04));
}

TEST_CASE("losses in bursts keep their rate, and come together") {
  for (const int burst_ms : {0, 500}) {
    const Scenario scenario = one_link({fmt::format("network.burst_ms={}", burst_ms)});
    const comms::Plan& plan = scenario.roster().agents[1].network;
    comms::Channel channel(plan, plan.classes.front(), AgentId{1}, AgentId{2}, Random(1));
    constexpr int kPackets = 200000;
    double lost = 0, again = 0;
    bool last_lost = false;
    for (int k = 0; k < kPackets; ++k) {
      const bool is_lost = !channel.carry(800, k * 0.05, nullptr);
      lost += is_lost ? 1 : 0;
      again += std::exchange(last_lost, is_lost) && is_lost ? 1 : 0;
    }
    CHECK(std::abs(lost / kPackets - 0.1) < 0.01);
    CHECK(std::abs(again / lost - (burst_ms > 0 ? 0.9 : 0.1)) < 0.03);
  }
}

TEST_CASE("links that share a medium share its bandwidth") {
  const auto clearing = [](const std::string& network) {
    return Run("small", {"duration=4min", "attacks=[]", network}).table("clearings.csv").at(0);
  };
  const Row own = clearing("network={bandwidth_kbps: 250}"), shared = clearing("network.media=[{bandwidth_kbps: 250}]");
  CHECK(shared["iterations"] == own["iterations"]);
  // Twelve messages of some 170 bytes an iteration cannot pass any quicker.
  CHECK(shared["latency_s"] > shared["iterations"] * 12 * 170 * 8 / 250e3);
  CHECK(shared["latency_s"] > 3 * own["latency_s"]);
}

TEST_CASE("measured delays are replayed, however the file was saved") {
  const TempDir folder;
  const std::vector<double> delays_s{0.01, -1, 0.0305};
  CHECK(read_measured_delays(folder.write("plain.csv", "delay_ms\n10\nlost\n30.5\n")) == delays_s);
  CHECK(read_measured_delays(folder.write("saved.csv", "\xEF\xBB\xBFPings\r\nN;RTT_ms\r\n1;20\r\n2;\r\n3;61,0\r\n")) ==
        delays_s);
  CHECK(read_measured_delays(folder.write("framed.csv", "n,delay_ms\n-,\n1,10\n2,\n3,30.5\nEnd,\n")) == delays_s);
  const auto error = [&](std::string_view text) {
    return input_error_of([&] { read_measured_delays(folder.write("bad.csv", text)); });
  };
  CHECK(contains(error("delay_ms\n10\n-3\n"), "bad.csv:3"));
  CHECK(contains(error("delay_ms\nlost\n"), "holds no delay"));
  CHECK(contains(error("delay_ms,rtt_ms\n1,2\n"), "give one column"));

  const std::string file = folder.write("delays.csv", "delay_ms\n10\n30\n").string();
  const Run run("small", {"duration=1min", "network={trace: true, delays: " + file + "}"});
  std::set<long> seen_ms;
  for (const Row& row : where(run.table("messages.csv"), "type", "request"))
    seen_ms.insert(std::lround(1000 * (row["arrival_s"] - row["time_s"])));
  CHECK(seen_ms == std::set<long>{10, 30});
}

TEST_CASE("an agent's seed is its own, and the population stays that of the scenario's seed") {
  const Scenario hidden = shipped("small", {"seed=5"}),
                 open = shipped("small", {"seed=5", "defences.private_seeds=false"});
  std::set<std::uint64_t> seeds{5};
  for (std::size_t k = 0; k < open.roster().agents.size(); ++k) {
    const Setup &ours = hidden.roster().agents[k], &theirs = open.roster().agents[k];
    CHECK(seeds.insert(ours.seed).second);
    if (const auto* sma = std::get_if<SmaSetup>(&ours.role))
      CHECK(sma->device.slope_usd_per_mwh == std::get<SmaSetup>(theirs.role).device.slope_usd_per_mwh);
  }
}

}  // namespace
}  // namespace feedermarket::testing
