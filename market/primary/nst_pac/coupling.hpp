#pragma once

#include "market/primary/nst_pac/nst_pac.hpp"

namespace feedermarket::primary {

/// The masked value that NST-PAC sends in place of an iterate.
inline Triple extrapolate(const Triple& now, const Triple& before, double momentum) {
  return {now[0] + momentum * (now[0] - before[0]), now[1] + momentum * (now[1] - before[1]),
          now[2] + momentum * (now[2] - before[2])};
}

/// The parent's end of a line in NST-PAC, which keeps its duals and gains.
struct Coupling {
  double share_behind = 0, impedance_pu = 0;
  std::size_t inner = 0;  ///< the child's node, or 0 when it lies in another region
  Request request;
  bool fresh = false;
  Reply reply;
  Pull pull;
  Triple value{}, dual{}, first_gain{}, quiet{};
  Progress progress;
  int updates = 0;
  Triple window_dual{}, window_mean{};
  /// Simultaneous: the parent's masked values after its last step, and the sum of both ends' at the last update.
  Triple masked{}, last_sum{};

  /// In turn, before the parent's step. Without a fresh request the pull stays as it was, so that a loss skips the
  /// update.
  void aim();
  /// In turn, after the parent's step, which gave its copies these values.
  void update(const Triple& next, double alpha, double theta, int window);

  /// Simultaneous, before the parent's step.
  void aim_at_once();
  /// Simultaneous, when both ends have stepped.
  void update_at_once(double theta, int window);

 private:
  void conclude(const Triple& next_dual, double theta, const Triple& gap, const Triple& force);
  void adapt_gains(int window, Scheme scheme);
};

}  // namespace feedermarket::primary
