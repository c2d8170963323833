#include "compat/coordinator/mixed_versions.hpp"

#include <fmt/format.h>

#include "agents/wire/protocol.hpp"
#include "compat/agents/newer_fields.hpp"
#include "compat/agents/older_protocols.hpp"
#include "support/error.hpp"

namespace feedermarket::compat {

void MixedVersionEngine::fit_setups(std::vector<Setup>& setups, const AgentRoster& roster, std::uint32_t version) {
  if (version == wire::kVersion) return;
  const bool is_targeted = std::get<PmoSetup>(roster.agents.front().role).policy.rule == mitigation::Rule::kTargeted;
  for (Setup& setup : setups) {
    if (version == 4) {
      refuse_newer_fields(setup, version);
      continue;
    }
    if (is_targeted && is_operator(role_of(setup))) {
      throw RunError(fmt::format("{} speaks wire protocol {}, which cannot say this scenario's mitigation.rule",
                                 setup.name, version));
    }
    if (auto note = wire::fit_to_version_3(setup, version)) notes_.insert(std::move(*note));
    has_older_pmo_ = has_older_pmo_ || setup.id == kPmo;
    if (version <= 2) {
      for (std::string& note : wire::check_against_version_2(setup, version)) notes_.insert(std::move(note));
    }
    if (version == 1) {
      for (std::string& note : wire::fit_to_version_1(setup)) notes_.insert(std::move(note));
    }
    refuse_newer_fields(setup, version);
    if (version == 1 && is_operator(role_of(setup))) {
      has_operator_of_version_1_ = true;
      notes_.insert(setups.front().name + " speaks wire protocol 1, so the run is conducted: see network.recovery");
    }
  }
}

void MixedVersionEngine::fit_steps(std::vector<Envelope>& steps, const AgentRoster& roster, std::uint32_t version) {
  for (std::size_t k = 0; has_older_pmo_ && k < steps.size(); ++k) {
    // It could not read them.
    if (auto* settle = std::get_if<step::Settle>(&steps[k].body))
      *settle = {settle->score, settle->pace, settle->voltage_factors, false, {}, settle->corrections};
  }
  if (version == wire::kVersion) return;
  for (Envelope& step : steps) {
    const Setup& setup = roster.agents[index(step.to)];
    if (version <= 2) {
      if (auto note = wire::fit_to_version_2(step.body, setup, version)) notes_.insert(std::move(*note));
    }
    if (version <= 3) {
      if (auto note = wire::fit_to_version_3(step.body, setup, version)) notes_.insert(std::move(*note));
    }
    refuse_newer_fields(step.body, setup.name, version);
  }
}

}  // namespace feedermarket::compat
