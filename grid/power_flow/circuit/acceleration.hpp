#pragma once

#include <deque>
#include <vector>
#include "grid/network/phases/matrix.hpp"

namespace feedermarket::phases {

/// Anderson's acceleration of a fixed-point iteration, with real weights.
class Acceleration {
 public:
  /// From the move that the plain iteration would make, to a better one.
  std::vector<Complex> improve(const std::vector<Complex>& plain);

 private:
  struct Change {
    std::vector<Complex> of_residual, of_point;
  };
  std::vector<Complex> last_plain_, last_move_;
  std::deque<Change> changes_;
};

}  // namespace feedermarket::phases
