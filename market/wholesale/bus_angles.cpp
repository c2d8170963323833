#include "market/wholesale/bus_angles.hpp"

namespace feedermarket::wholesale {
namespace {

/// The unit of angles, which brings usual susceptances near 1.
constexpr double kAngleUnitRad = 1e-3;

}  // namespace

BusAngles::BusAngles(const Market& market, const std::vector<Transfer>& transfers, const ShiftFactors& factors,
                     Program& program)
    : grid_(market.grid), loop_mw_(factors.flows_mw(std::vector<double>(grid_.buses.size()))) {
  for (BusIndex bus = 0; bus < grid_.buses.size(); ++bus)
    angles_.push_back(bus == grid_.reference ? -1 : program.add_variable(-kInfinity, kInfinity));
  std::vector<std::vector<Term>> balances(grid_.buses.size());
  int index = 0;
  for (const Generator& generator : market.generators) balances[generator.bus].push_back({index++, 1});
  for (const Transfer& transfer : transfers) {
    balances[transfer.from].push_back({index, 1});
    balances[transfer.to].push_back({index++, -1});
  }
  // The flows of phase shifters go round in loops, and add nothing at a bus.
  for (std::uint32_t branch = 0; branch < grid_.branches.size(); ++branch) {
    add_flow(branch, -1, balances[grid_.branches[branch].from]);
    add_flow(branch, 1, balances[grid_.branches[branch].to]);
  }
  for (BusIndex bus = 0; bus < grid_.buses.size(); ++bus) {
    if (bus == grid_.reference) continue;
    determined_.emplace_back(angles_[bus], program.add_row(balances[bus], market.loads_mw[bus], market.loads_mw[bus]));
  }
}

double BusAngles::add_flow(std::uint32_t branch, double share, std::vector<Term>& terms) const {
  const TransmissionBranch& line = grid_.branches[branch];
  const double mw = share * line.susceptance_mw_per_rad * kAngleUnitRad;
  if (line.from != grid_.reference) terms.push_back({angles_[line.from], mw});
  if (line.to != grid_.reference) terms.push_back({angles_[line.to], -mw});
  return share * loop_mw_[branch];
}

}  // namespace feedermarket::wholesale
