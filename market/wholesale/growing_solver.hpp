#pragma once

#include <memory>
#include <utility>
#include "market/wholesale/program.hpp"

namespace feedermarket::wholesale {

enum class Place : std::uint8_t { kBasic, kLow, kHigh };
/// Of a linear program: for each variable, then for each row's sum.
using Basis = std::vector<Place>;

/// Solves a program without integers again and again, each time from the last solution. In between, the program may
/// only gain rows, and linear variables that no earlier row holds.
class GrowingSolver {
 public:
  /// Each pair is a variable and an equality that determines it, which spares the first solve from finding that out.
  explicit GrowingSolver(std::vector<std::pair<int, int>> determined = {});
  ~GrowingSolver();
  GrowingSolver(const GrowingSolver&) = delete;
  GrowingSolver& operator=(const GrowingSolver&) = delete;

  /// A rough solution meets every row, but its prices may miss the slopes of quadratic costs by 0.3 $/MWh.
  enum class Finish : std::uint8_t { kRough, kExact };

  /// Before the first solve, with a basis and values that should be nearly optimal. A solve that needs many steps then
  /// fails.
  void start_from(Basis basis, std::vector<double> values);
  Solution solve(const Program& program, Finish finish = Finish::kExact);

 private:
  struct Model;
  std::unique_ptr<Model> model_;
};

}  // namespace feedermarket::wholesale
