#include "grid/power_flow/meshed.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "grid/network/phases/matrix.hpp"

namespace feedermarket {

namespace {

using phases::Complex;
using phases::Matrix;

Complex impedance_of(const Line& line) { return {line.r_pu, line.x_pu}; }
Complex turned(double size, double angle_deg) { return std::polar(size, angle_deg * std::numbers::pi / 180); }

/// The voltage that each end of a line has at its impedance, as a multiple of its bus's.
Complex ratio_at_from(const Line& line) { return turned(std::sqrt(line.parent_scale), -line.shift_deg); }
double ratio_at_to(const Line& line) { return std::sqrt(line.child_scale); }

/// Entry (i, j) is by how much a unit of current in loop line j lessens the voltage across line i's impedance, and
/// includes that impedance for i = j.
Matrix loop_impedances(const Feeder& feeder, const std::vector<LoopLine>& lines) {
  // By loop line and bus: the part of its current that flows in the line above the bus.
  std::vector<std::vector<Complex>> shares(lines.size(), std::vector<Complex>(feeder.size()));
  for (std::size_t k = 0; k < lines.size(); ++k) {
    std::vector<Complex>& share = shares[k];
    share[lines[k].from] += std::conj(ratio_at_from(lines[k].line));
    share[lines[k].to] -= ratio_at_to(lines[k].line);
    for (BusIndex bus = feeder.size(); bus-- > 1;) {
      const Line& line = feeder.bus(bus).line;
      share[bus] /= ratio_at_to(line);
      share[feeder.bus(bus).parent] += std::conj(ratio_at_from(line)) * share[bus];
    }
  }
  constexpr double kLeastImpedancePu = 1e-12;  // for a loop of switches alone
  Matrix impedances = phases::zeros(lines.size());
  for (std::size_t i = 0; i < lines.size(); ++i) {
    impedances(i, i) = impedance_of(lines[i].line) + kLeastImpedancePu;
    for (std::size_t j = 0; j < lines.size(); ++j) {
      for (BusIndex bus = 1; bus < feeder.size(); ++bus)
        impedances(i, j) += std::conj(shares[i][bus]) * impedance_of(feeder.bus(bus).line) * shares[j][bus];
    }
  }
  return impedances;
}

}  // namespace

std::vector<LoopLine> loop_lines(const Feeder& as_read, const FeederBranches& branches, const GridNetwork& network,
                                 const IslandTree& tree) {
  std::vector<LoopLine> lines;
  for (const BranchId id : tree.loops) {
    const NetworkBranch& ends = network.branches[index(id)];
    lines.push_back({tree.positions[ends.from], tree.positions[ends.to], line_of(id, as_read, branches)});
  }
  return lines;
}

MeshedFlow solve_meshed(const Feeder& feeder, const std::vector<LoopLine>& lines, const std::vector<Power>& injections,
                        const RadialFlow& solve_radial) {
  constexpr int kMostRounds = 200;
  constexpr double kTolerancePu = 1e-10;
  if (lines.empty()) return {solve_radial(injections)};
  const std::optional<Matrix> admittances = inverse(loop_impedances(feeder, lines));
  Matrix amps = phases::zeros(lines.size(), 1);
  std::vector<Power> compensated = injections;
  for (int round = 0; round < kMostRounds && admittances; ++round) {
    MeshedFlow result{solve_radial(compensated)};
    if (!result.flow.converged) break;
    const auto volts = [&](BusIndex bus) {
      return turned(result.flow.buses[bus].v_pu, result.flow.buses[bus].angle_deg);
    };
    Matrix mismatch = phases::zeros(lines.size(), 1);
    double worst_pu = 0;
    for (std::size_t k = 0; k < lines.size(); ++k) {
      const auto& [from, to, line] = lines[k];
      const Complex sending = ratio_at_from(line) * volts(from);
      mismatch(k, 0) = sending - ratio_at_to(line) * volts(to) - impedance_of(line) * amps(k, 0);
      worst_pu = std::max(worst_pu, std::abs(mismatch(k, 0)));
      result.carried_mva.push_back(std::abs(sending * amps(k, 0)));
      result.flow.loss_mw += line.r_pu * std::norm(amps(k, 0));
    }
    if (worst_pu < kTolerancePu) return result;
    amps = std::move(amps) + *admittances * mismatch;
    compensated = injections;
    for (std::size_t k = 0; k < lines.size(); ++k) {
      const auto& [from, to, line] = lines[k];
      const Complex taken = ratio_at_from(line) * volts(from) * std::conj(amps(k, 0));
      const Complex given = ratio_at_to(line) * volts(to) * std::conj(amps(k, 0));
      compensated[from] -= {taken.real(), taken.imag()};
      compensated[to] += {given.real(), given.imag()};
    }
  }
  return {};
}

}  // namespace feedermarket
