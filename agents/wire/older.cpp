#include "agents/wire/older.hpp"

namespace feedermarket::wire {

std::optional<std::string> beyond_version_1(const Setup& setup) {
  if (const auto* sma = std::get_if<SmaSetup>(&setup.role)) {
    if (sma->strategy != Strategy::kTruthful) return "population.bidders";
  } else if (const auto* smo = std::get_if<SmoSetup>(&setup.role)) {
    if (smo->primary.solver > Solver::kCentral) return "primary.solver";
    if (smo->secondary.rules > secondary::Rules::kAsPublished) return "secondary.rules";
  } else if (const auto* pmo = std::get_if<PmoSetup>(&setup.role)) {
    if (pmo->policy.rule > mitigation::Rule::kOff) return "mitigation.rule";
    if (pmo->policy.method > detection::Method::kThreshold) return "detection.method";
  }
  return std::nullopt;
}

}  // namespace feedermarket::wire
