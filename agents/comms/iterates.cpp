#include "agents/comms/iterates.hpp"

#include <algorithm>
#include <initializer_list>
#include <numeric>

#include "market/primary/newton/exchange.hpp"
#include "market/primary/nst_pac/three_phase/region.hpp"

namespace feedermarket::comms {
namespace {

bool is_of_kind(const Body& body, std::initializer_list<std::uint32_t> kinds) {
  const auto* message = std::get_if<peer::Values>(&body);
  return message != nullptr && std::find(kinds.begin(), kinds.end(), message->kind) != kinds.end();
}

/// Currents in phase with these voltages, which together carry 1 MW.
std::vector<double> currents_per_mw(std::span<const double> volts) {
  const double squares = std::inner_product(volts.begin(), volts.end(), volts.begin(), 0.0);
  std::vector<double> currents(volts.begin(), volts.end());
  for (double& part : currents) part = squares > 0 ? part / squares : 0;
  return currents;
}

/// The same for a message without voltages. Each conductor is taken to be at its voltage without load, 1 pu.
std::vector<double> currents_per_mw_at_no_load(std::size_t flows) {
  std::vector<double> volts(flows);
  for (std::size_t k = 0; k < flows; k += 2) volts[k] = 1;
  return currents_per_mw(volts);
}

}  // namespace

bool is_request(const Body& body) {
  return std::holds_alternative<peer::Request>(body) || is_of_kind(body, {peer::kNewtonResponse, peer::kPacRequest});
}

bool is_reply(const Body& body) {
  return std::holds_alternative<peer::Reply>(body) ||
         is_of_kind(body, {peer::kNewtonOrder, peer::kPacReply, peer::kPacUnheard});
}

bool may_be_lost(const Body& body) {
  return std::holds_alternative<peer::Request>(body) || std::holds_alternative<peer::Reply>(body) ||
         is_of_kind(body, {peer::kPacRequest, peer::kPacReply, peer::kPacUnheard});
}

StatedFlows stated_flows(peer::Values& message) {
  const std::span<double> values = message.values;
  if (values.size() < 2) return {};
  if (message.kind == peer::kNewtonResponse) {
    const std::span<const double> volts = primary::newton::packed_phase_voltages(values);
    if (!volts.empty()) return {values.first(volts.size()), currents_per_mw(volts)};
  }
  if (message.kind == peer::kPacRequest) {
    const std::size_t flows = primary::phased_pac::flows_in_request(values.size());
    if (flows > 0) return {values.first(flows), currents_per_mw_at_no_load(flows)};
  }
  // On the way down a message states flows only as an echo, of which the first conductor's are forged.
  return {message.kind == peer::kPacReply ? values.last(2) : values.first(2), {1}};
}

}  // namespace feedermarket::comms
