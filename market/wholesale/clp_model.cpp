#include "market/wholesale/clp_model.hpp"

#include <ClpSimplex.hpp>
#include <CoinPackedMatrix.hpp>
#include <algorithm>

namespace feedermarket::wholesale {

double coin_bound(double value) { return std::clamp(value, -COIN_DBL_MAX, COIN_DBL_MAX); }

void load(const Program& program, ClpSimplex& model) {
  std::vector<double> low, high, cost, row_low, row_high, elements;
  std::vector<int> columns, lengths;
  std::vector<CoinBigIndex> starts{0};
  for (const Program::Variable& variable : program.variables) {
    low.push_back(coin_bound(variable.low));
    high.push_back(coin_bound(variable.high));
    cost.push_back(variable.cost);
  }
  for (const Program::Row& row : program.rows) {
    for (const Term& term : row.terms) {
      columns.push_back(term.variable);
      elements.push_back(term.coefficient);
    }
    lengths.push_back(static_cast<int>(row.terms.size()));
    starts.push_back(static_cast<CoinBigIndex>(columns.size()));
    row_low.push_back(coin_bound(row.low));
    row_high.push_back(coin_bound(row.high));
  }
  const CoinPackedMatrix matrix(false, static_cast<int>(low.size()), static_cast<int>(lengths.size()), starts.back(),
                                elements.data(), columns.data(), starts.data(), lengths.data());
  model.setLogLevel(0);
  model.loadProblem(matrix, low.data(), high.data(), cost.data(), row_low.data(), row_high.data());
}

}  // namespace feedermarket::wholesale
