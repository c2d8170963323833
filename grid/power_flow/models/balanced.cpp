#include "grid/power_flow/models/grid_model.hpp"

namespace feedermarket {
namespace {

class BalancedGrid final : public PhysicalGrid {
 public:
  explicit BalancedGrid(const Feeder& feeder) : feeder_(feeder) {}
  PowerFlow solve(const std::vector<Power>& injections) override { return solve_power_flow(feeder_, injections); }

 private:
  const Feeder& feeder_;
};

}  // namespace

std::unique_ptr<PhysicalGrid> make_balanced_grid(const Feeder& feeder) {
  return std::make_unique<BalancedGrid>(feeder);
}

}  // namespace feedermarket
