#include "agents/smo/primary_solver.hpp"

namespace feedermarket {

const Seam<Solver, MakeSolver>& primary_solvers() {
  static const Seam<Solver, MakeSolver> table{
      FEEDERMARKET_ROW("nst-pac", MakeSolver, make_nst_pac),
      FEEDERMARKET_ROW("central", MakeSolver, make_central),
      FEEDERMARKET_ROW("newton", MakeSolver, make_newton),
  };
  return table;
}

}  // namespace feedermarket
