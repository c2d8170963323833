#include "grid/transmission/shift_factors.hpp"

#include <Eigen/SparseLU>
#include <numeric>

#include "support/dense.hpp"
#include "support/error.hpp"

namespace feedermarket {

std::vector<BusIndex> cut_off_buses(const TransmissionGrid& grid, const Outage& outage) {
  std::vector<BusIndex> parents(grid.buses.size());
  std::iota(parents.begin(), parents.end(), 0);
  const auto root = [&](BusIndex bus) {
    while (parents[bus] != bus) bus = parents[bus] = parents[parents[bus]];
    return bus;
  };
  for (std::uint32_t index = 0; index < grid.branches.size(); ++index) {
    if (std::find(outage.begin(), outage.end(), index) != outage.end()) continue;
    const BusIndex from = root(grid.branches[index].from);
    parents[from] = root(grid.branches[index].to);
  }
  std::vector<BusIndex> cut_off;
  for (BusIndex bus = 0; bus < parents.size(); ++bus) {
    if (root(bus) != root(grid.reference)) cut_off.push_back(bus);
  }
  return cut_off;
}

struct ShiftFactors::Factorised {
  std::vector<TransmissionBranch> branches;
  BusIndex reference = 0;
  Eigen::Index buses = 0;
  Eigen::SparseLU<Eigen::SparseMatrix<double>> lu;  // not Cholesky: series capacitors make the matrix indefinite

  Eigen::VectorXd angles_rad(Eigen::VectorXd injections_mw) const {
    injections_mw[reference] = 0;
    return lu.solve(injections_mw);
  }

  Eigen::VectorXd transfer_angles_rad(BusIndex from, BusIndex to, double mw) const {
    Eigen::VectorXd injections_mw = Eigen::VectorXd::Zero(buses);
    injections_mw[from] += mw;
    injections_mw[to] -= mw;
    return angles_rad(std::move(injections_mw));
  }
};

ShiftFactors::ShiftFactors(const TransmissionGrid& grid) {
  auto factorised = std::make_shared<Factorised>();
  factorised->branches = grid.branches;
  factorised->reference = grid.reference;
  factorised->buses = static_cast<Eigen::Index>(grid.buses.size());
  std::vector<Eigen::Triplet<double>> entries;
  entries.emplace_back(grid.reference, grid.reference, 1);
  const auto add = [&](BusIndex row, BusIndex column, double value) {
    if (row != grid.reference && column != grid.reference) entries.emplace_back(row, column, value);
  };
  for (const TransmissionBranch& branch : grid.branches) {
    add(branch.from, branch.from, branch.susceptance_mw_per_rad);
    add(branch.to, branch.to, branch.susceptance_mw_per_rad);
    add(branch.from, branch.to, -branch.susceptance_mw_per_rad);
    add(branch.to, branch.from, -branch.susceptance_mw_per_rad);
  }
  Eigen::SparseMatrix<double> matrix(factorised->buses, factorised->buses);
  matrix.setFromTriplets(entries.begin(), entries.end());
  factorised->lu.compute(matrix);
  if (factorised->lu.info() != Eigen::Success || !cut_off_buses(grid).empty()) {
    throw RunError("the grid has no DC power flow: it is split, or its reactances cancel");
  }
  factorised_ = std::move(factorised);
}

std::vector<double> ShiftFactors::flows_mw(const std::vector<double>& injections_mw) const {
  Eigen::VectorXd shifted_mw = Eigen::Map<const Eigen::VectorXd>(injections_mw.data(), factorised_->buses);
  for (const TransmissionBranch& branch : factorised_->branches) {
    shifted_mw[branch.from] += branch.susceptance_mw_per_rad * branch.shift_rad;
    shifted_mw[branch.to] -= branch.susceptance_mw_per_rad * branch.shift_rad;
  }
  const Eigen::VectorXd angles = factorised_->angles_rad(std::move(shifted_mw));
  std::vector<double> flows;
  flows.reserve(factorised_->branches.size());
  for (const TransmissionBranch& branch : factorised_->branches) {
    flows.push_back(branch.susceptance_mw_per_rad * (angles[branch.from] - angles[branch.to] - branch.shift_rad));
  }
  return flows;
}

std::vector<double> ShiftFactors::of_branch(std::uint32_t branch) const {
  // The matrix is symmetric, so a row of its inverse is a column.
  const TransmissionBranch& line = factorised_->branches.at(branch);
  const Eigen::VectorXd factors = factorised_->transfer_angles_rad(line.from, line.to, line.susceptance_mw_per_rad);
  return {factors.begin(), factors.end()};
}

std::vector<double> ShiftFactors::of_branches(const std::vector<double>& weights) const {
  Eigen::VectorXd injections_mw = Eigen::VectorXd::Zero(factorised_->buses);
  for (std::size_t branch = 0; branch < weights.size(); ++branch) {
    const TransmissionBranch& line = factorised_->branches.at(branch);
    injections_mw[line.from] += weights[branch] * line.susceptance_mw_per_rad;
    injections_mw[line.to] -= weights[branch] * line.susceptance_mw_per_rad;
  }
  const Eigen::VectorXd factors = factorised_->angles_rad(std::move(injections_mw));
  return {factors.begin(), factors.end()};
}

std::vector<double> ShiftFactors::of_transfer(BusIndex from, BusIndex to) const {
  const Eigen::VectorXd angles = factorised_->transfer_angles_rad(from, to, 1);
  std::vector<double> factors;
  factors.reserve(factorised_->branches.size());
  for (const TransmissionBranch& branch : factorised_->branches) {
    factors.push_back(branch.susceptance_mw_per_rad * (angles[branch.from] - angles[branch.to]));
  }
  return factors;
}

std::vector<std::vector<double>> ShiftFactors::of_outage(const Outage& outage) const {
  // An outage acts as transfers across the lost branches that those branches carry in full.
  const std::size_t count = outage.size();
  std::vector<std::vector<double>> transfers;
  DenseMatrix bypass(count, count);
  for (std::size_t k = 0; k < count; ++k) {
    const TransmissionBranch& lost = factorised_->branches.at(outage[k]);
    transfers.push_back(of_transfer(lost.from, lost.to));
    for (std::size_t j = 0; j < count; ++j) bypass(j, k) = (j == k ? 1 : 0) - transfers.back().at(outage[j]);
  }
  if (!bypass.dependence().empty()) throw RunError("the grid has no DC power flow after an outage");
  std::vector<std::vector<double>> factors(outage.size(), std::vector<double>(factorised_->branches.size()));
  for (std::size_t k = 0; k < count; ++k) {
    std::vector<double> unit(count);
    unit[k] = 1;
    const std::vector<double> amounts = bypass.solve(unit);
    for (std::size_t j = 0; j < count; ++j) {
      for (std::size_t branch = 0; branch < factors[k].size(); ++branch) {
        factors[k][branch] += transfers[j][branch] * amounts[j];
      }
    }
    for (std::size_t j = 0; j < count; ++j) factors[k][outage[j]] = j == k ? -1 : 0;
  }
  return factors;
}

}  // namespace feedermarket
