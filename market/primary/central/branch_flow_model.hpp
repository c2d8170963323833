#pragma once

#include <cstdint>
#include <vector>

#include "market/primary/central/quadratic_program.hpp"
#include "market/primary/problem.hpp"

namespace feedermarket::primary {

enum class Formulation : std::uint8_t {
  kRelaxed,  ///< the second-order cone relaxation: convex
  kExact,    ///< the same with every cone an equality: the AC optimal power flow
  kElastic,  ///< the AC power flow that violates the voltage and thermal limits least
};

/// A clearing as a quadratic program, and the way back from that program's result.
class BranchFlowModel {
 public:
  /// Keeps a reference to the problem.
  BranchFlowModel(const Problem& problem, Formulation formulation);

  const QuadraticProgram& program() const { return program_; }

  std::vector<BusResult> buses(const ProgramResult& result) const;
  /// Whether slack cones burn enough active or reactive power, or shift voltages enough, to matter.
  bool has_fictitious_losses(const ProgramResult& result) const;
  /// The limit that an elastic result violates most; kNone when it keeps them all.
  Limit worst_violation(const ProgramResult& result) const;

 private:
  static constexpr int kNone = QuadraticProgram::kNone;

  /// The variables and rows of a bus and of the line above it.
  struct Node {
    double scale_mva = 0;  ///< the most that the buses behind the line can draw or inject
    Power start_flow;
    int p = kNone;
    int q = kNone;
    int v = kNone;
    int current = kNone;  ///< squared; kNone where the line has no impedance
    int p_balance = 0;
    int q_balance = 0;
    std::vector<int> blocks;  ///< P and Q of each block in turn; kNone where fixed
  };
  struct Violation {
    Limit limit;
    int variable;
  };

  void estimate_flows();
  void add_bus(BusIndex index);
  int add_flex(const Flex& flex, int balance);
  void add_tied_mvar(const Block& block, int p, int balance);
  void add_line(BusIndex index);
  void add_limits(BusIndex index);
  void allow_violation(Limit limit, int row, double factor);
  void add_cost(double factor, int first, int second = kNone);

  const Problem& problem_;
  Formulation formulation_;
  QuadraticProgram program_;
  std::vector<Node> nodes_;
  std::vector<Violation> violations_;
};

}  // namespace feedermarket::primary
