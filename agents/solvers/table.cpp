#include "agents/solvers/capabilities.hpp"

namespace feedermarket {

SolverCapabilities nst_pac_capabilities();
SolverCapabilities central_capabilities();
SolverCapabilities newton_capabilities();

namespace {

/// In the order of primary_solvers().
const std::vector<SolverCapabilities>& declared_capabilities() {
  static const std::vector<SolverCapabilities> table{
      nst_pac_capabilities(),
      central_capabilities(),
      newton_capabilities(),
  };
  return table;
}

}  // namespace

const SolverCapabilities& capabilities_of(Solver solver) {
  static const SolverCapabilities undeclared;
  const auto row = static_cast<std::size_t>(solver);
  return row < declared_capabilities().size() ? declared_capabilities()[row] : undeclared;
}

const IterateKind* find_iterate_kind(std::uint32_t kind) {
  for (const SolverCapabilities& solver : declared_capabilities()) {
    for (const IterateKind& iterate : solver.iterates) {
      if (iterate.kind == kind) return &iterate;
    }
  }
  return nullptr;
}

}  // namespace feedermarket
