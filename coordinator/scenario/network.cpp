#include "coordinator/scenario/network.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "agents/solvers/capabilities.hpp"
#include "compat/coordinator/release_0_1.hpp"
#include "coordinator/scenario/measured_delays.hpp"
#include "coordinator/scenario/seeds.hpp"
#include "coordinator/scenario/targets.hpp"
#include "support/statistics.hpp"

namespace feedermarket {
namespace {

using comms::Jitter;
using comms::LinkModel;

constexpr double kMsPerS = 1000;
constexpr double kLongestMs = 3.6e6;
constexpr double kShortestTimeoutS = 0.05;

/// None, fibre, LTE and RF mesh.
constexpr std::array<LinkModel, 4> kPresets{{{},
                                             {0.001, 0.0001, Jitter::kNormal, 0, 100e6},
                                             {0.040, 0.015, Jitter::kLognormal, 0.001, 2e6},
                                             {0.150, 0.075, Jitter::kLognormal, 0.02, 50e3}}};

using Replays = std::vector<std::vector<double>>;

/// The latency and the jitter then serve only to set the timers.
void replay_delays(const Settings& level, LinkModel& model, Replays& replays) {
  for (const char* key : {"latency_ms", "jitter_ms"}) {
    if (level.has(key)) level.fail(key, "the measurements in 'delays' take its place; remove one of the two");
  }
  model.replay = static_cast<std::uint32_t>(replays.size());
  std::vector<double> delays_s = replays.emplace_back(read_measured_delays(level.file("delays")));
  std::erase(delays_s, -1);
  model.latency_s = mean(delays_s).value_or(0);
  for (double& delay_s : delays_s) delay_s = std::pow(delay_s - model.latency_s, 2);
  model.jitter_s = std::sqrt(mean(delays_s).value_or(0));
}

/// A level of settings refines the one above it. Only what is written is read, so that the resolved scenario inherits
/// in the same way.
LinkModel refine(LinkModel model, const Settings& level, Replays& replays) {
  if (level.has("preset")) model = kPresets.at(level.choice_index("preset", {"none", "fibre", "lte", "rf-mesh"}));
  if (level.has("latency_ms") || level.has("jitter_ms")) model.replay.reset();
  if (level.has("delays")) replay_delays(level, model, replays);
  if (level.has("burst_ms")) model.burst_s = level.number("burst_ms", {0, kLongestMs}) / kMsPerS;
  if (model.burst_s > 0 && model.burst_s < 1e-6)
    level.fail("burst_ms", "must be 0 for independent losses, or at least 0.001");
  if (level.has("latency_ms")) model.latency_s = level.number("latency_ms", {0, kLongestMs}) / kMsPerS;
  if (level.has("jitter_ms")) model.jitter_s = level.number("jitter_ms", {0, kLongestMs}) / kMsPerS;
  if (level.has("jitter_distribution")) {
    model.distribution =
        level.choice("jitter_distribution", {"uniform", "normal", "exponential", "lognormal"}, model.distribution);
  }
  if (level.has("loss")) model.loss = level.number("loss", {0, 1});
  if (level.has("bandwidth_kbps")) model.bandwidth_bps = level.number("bandwidth_kbps", {0, 1e9}) * 1000;
  if (level.has("timeout_ms")) model.timeout_s = level.number("timeout_ms", {1e-3, kLongestMs}) / kMsPerS;
  if (model.bandwidth_bps > 0 && model.bandwidth_bps < 1)
    level.fail("bandwidth_kbps", "must be 0 for no limit, or at least 0.001");
  if (model.distribution == Jitter::kLognormal && model.jitter_s > 0 && model.latency_s == 0) {
    level.fail("latency_ms",
               "lognormal jitter needs a latency above 0; set jitter_ms: 0 or another jitter_distribution");
  }
  return model;
}

/// Like TCP's: a round trip and four deviations.
LinkModel with_timeout(LinkModel model, double turn_s) {
  const double service_s = model.bandwidth_bps > 0 ? comms::Medium::kSlotBits / model.bandwidth_bps : 0;
  if (model.timeout_s == 0)
    model.timeout_s = std::max(kShortestTimeoutS, 2 * (model.latency_s + service_s) + 4 * model.jitter_s + turn_s);
  return model;
}

comms::Protocol read_protocol(const Settings& file, const Timing& timing, double longest_timeout_s) {
  const Settings section = file.section("network");
  comms::Protocol protocol;
  protocol.exchange = file.section("primary").choice("exchange", {"sync", "async"}, protocol.exchange);
  protocol.tries = static_cast<int>(section.integer("tries", {1, 1000}, protocol.tries));
  const double wait_s =
      std::min(std::max(protocol.wait_s, std::ceil(6 * longest_timeout_s)), timing.secondary_period_s / 6);
  protocol.wait_s = section.duration_s("mail_wait", {0, 3600}, wait_s);
  protocol.compute_s = section.number("compute_ms", {0, kLongestMs}, 0) / kMsPerS;
  protocol.buffer_s = section.number("buffer_ms", {0, kLongestMs}, protocol.buffer_s * kMsPerS) / kMsPerS;
  protocol.wall_clock = section.flag("wall_clock", false);
  protocol.trace = section.flag("trace", false);
  protocol.transport = section.choice("transport", {"ideal", "tcp"}, comms::Transport::kTcp);
  const double give_up_s =
      std::max(std::min(protocol.give_up_s, timing.clearing_deadline_s / 10), 8 * longest_timeout_s);
  protocol.give_up_s = section.duration_s("give_up", {1e-3, 1e6}, std::min(give_up_s, 1e6));
  return protocol;
}

/// Gives the members their medium. Returns how long a message may have to wait for its turn on the busiest.
double read_media(const Settings& section, AgentRoster& roster) {
  constexpr double kMessagesAtOnce = 4;
  double turn_s = 0;
  for (const Settings& entry : section.sections("media")) {
    comms::Medium medium{{}, 1000 * entry.number("bandwidth_kbps", {1e-3, 1e9})};
    for (const LocatedText& name : entry.texts("members")) medium.members.push_back(find_agent(roster, name));
    if (!entry.has("members")) medium.members = roster.smos();
    std::sort(medium.members.begin(), medium.members.end());
    if (medium.members.size() < 2) entry.fail("members", "a medium needs at least two agents");
    for (const AgentId id : medium.members) {
      if (std::exchange(roster.agents[index(id)].network.medium, medium))
        entry.fail("members", roster.name(id) + " is listed twice; an agent is on one medium");
    }
    turn_s = std::max(turn_s, kMessagesAtOnce * medium.frame_s());
  }
  return turn_s;
}

/// From the slowest of these links.
Pacing pacing_for(const std::vector<LinkModel>& links, double turn_s, const comms::Protocol& protocol,
                  const Scenario& scenario) {
  constexpr double kTcpMarginS = 0.2;
  const bool tcp = protocol.transport == comms::Transport::kTcp;
  double hop_s = turn_s, retry_s = 0, timeout_s = 0, loss = 0;
  for (const LinkModel& link : links) {
    const double service_s = link.bandwidth_bps > 0 ? comms::Medium::kSlotBits / link.bandwidth_bps : 0;
    hop_s = std::max(hop_s, link.latency_s + 2 * link.jitter_s + service_s + turn_s);
    timeout_s = std::max(timeout_s, link.timeout_s);
    loss = std::max(loss, link.loss);
    if (link.loss > 0 || link.replay)
      retry_s = std::max(retry_s, link.timeout_s + link.burst_s + (tcp ? kTcpMarginS : 0));
  }
  const FeederModel& feeder_model = *scenario.roster().feeder_model();
  int depth = 0;
  for (const AgentId smo : feeder_model.smo_ids()) depth = std::max(depth, feeder_model.depth(smo));
  const PrimaryRules& rules = scenario.pmo().primary;
  const double iterations = capabilities_of(rules.solver).exchanges(rules, {feeder_model.network()->depth(), depth});
  // A loss on any link holds up the iterations around it.
  const double retries = std::min(3.0, 2 * loss * (depth + 2));
  // Sums of equal latencies must not round to a moment after the timer that allows for them.
  hop_s *= 1 + 1e-6;
  Pacing pacing{.response_s = scenario.timing.response_s,
                .deadline_s = scenario.timing.clearing_deadline_s,
                .mail_wait_s = protocol.wait_s,
                .patience_s = tcp ? protocol.give_up_s : protocol.tries * timeout_s,
                .spread_s = (depth + 2) * hop_s + 2 * retry_s,
                .lag_s = std::min(2 * hop_s + retry_s, scenario.timing.secondary_period_s / 3),
                .clearing_s = iterations * (2 * hop_s + retries * retry_s + protocol.compute_s)};
  pacing.brief_s = std::min(pacing.patience_s, std::max({1.0, 4 * timeout_s, 16 * retry_s}));
  return pacing;
}

}  // namespace

std::pair<AgentId, AgentId> read_link(const Settings& entry, const AgentRoster& roster) {
  const AgentId from = find_agent(roster, {entry.text("from"), entry.where("from")});
  const AgentId to = find_agent(roster, {entry.text("to"), entry.where("to")});
  if (!can_talk(roster, from, to)) {
    entry.fail("to", fmt::format("{} and {} have no link; operators talk to each other, and an SMA to its own SMO",
                                 roster.name(from), roster.name(to)));
  }
  return {from, to};
}

void read_network(const Settings& file, Scenario& scenario) {
  const Settings section = file.section("network");
  std::vector<Setup>& agents = scenario.roster().agents;
  const auto smos = static_cast<std::uint32_t>(scenario.roster().feeder_model()->smos());
  const double turn_s = read_media(section, scenario.roster());
  Replays replays;
  const LinkModel all = refine({}, section, replays);
  std::vector<LinkModel> classes, timed;
  bool perfect = turn_s == 0;
  for (const char* name : {"smo-smo", "pmo-smo", "smo-sma"}) {
    const LinkModel& model = classes.emplace_back(refine(all, section.section("classes").section(name), replays));
    perfect = perfect && !model.replay &&
              model.latency_s + model.jitter_s + model.loss + model.bandwidth_bps + model.timeout_s == 0;
    timed.push_back(with_timeout(model, turn_s));
  }
  for (Setup& setup : agents) setup.network.classes = perfect ? std::vector<LinkModel>{} : timed;
  for (const Settings& entry : section.sections("links")) {
    const auto [a, b] = read_link(entry, scenario.roster());
    const LinkModel model = timed.emplace_back(
        with_timeout(refine(classes[static_cast<std::size_t>(comms::class_of(a, b, smos))], entry, replays), turn_s));
    std::vector<comms::LinkOverride>& overrides = agents[index(a)].network.overrides;
    for (const comms::LinkOverride& earlier : overrides) {
      if (earlier.peer == b) entry.fail("to", "this link is listed twice; an entry covers both directions");
    }
    overrides.push_back({b, model});
    agents[index(b)].network.overrides.push_back({a, model});
  }
  double longest_timeout_s = 0;
  for (const LinkModel& model : timed) longest_timeout_s = std::max(longest_timeout_s, model.timeout_s);
  const comms::Protocol protocol = read_protocol(file, scenario.timing, longest_timeout_s);
  const Pacing pacing = pacing_for(timed, turn_s, protocol, scenario);
  compat::read_recovery(section, scenario);
  const std::uint64_t burst_seed = private_seed(scenario.seed, "bursts");
  for (Setup& setup : agents) {
    comms::Plan& plan = setup.network;
    plan.protocol = protocol;
    plan.smos = smos;
    plan.replays = replays;
    plan.burst_seed = burst_seed;
    if (auto* pmo = std::get_if<PmoSetup>(&setup.role)) pmo->primary.pacing = pacing;
    if (auto* smo = std::get_if<SmoSetup>(&setup.role)) smo->primary.pacing = pacing;
  }
}

}  // namespace feedermarket
