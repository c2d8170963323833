#include "studies/wholesale/case_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "grid/formats/matpower/matpower_case.hpp"
#include "grid/transmission/shift_factors.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

using namespace matpower;

constexpr std::size_t kMostBuses = 30'000;
constexpr double kLargestValue = 1e12;
constexpr double kReferenceBus = 3, kIsolatedBus = 4;
constexpr double kPiecewise = 1, kPolynomial = 2;

/// One row of one of the case's matrices.
struct Row {
  const Case& source;
  const matlab::Matrix& matrix;
  std::size_t index;

  double operator[](std::size_t column) const { return matrix.at(index, column); }
  [[noreturn]] void fail(const std::string& cause) const { throw InputError(source.where(matrix, index), cause); }
  double finite(std::size_t column, std::string_view name) const {
    const double value = (*this)[column];
    if (!(std::abs(value) <= kLargestValue)) fail(fmt::format("{} is {}; it must be within 1e12 of zero", name, value));
    return value;
  }
  double rating_mw(std::size_t column) const {
    const double value = (*this)[column];
    if (value < 0) fail(fmt::format("a rating is {} MW; use a positive number, or 0 for none", value));
    return value > kLargestValue ? 0 : value;
  }
};

/// By the file's numbers; kNoBus for an isolated bus.
using BusNumbers = std::map<double, BusIndex>;

BusIndex bus_of(const BusNumbers& numbers, const Row& row, std::size_t column) {
  const auto found = numbers.find(row[column]);
  if (found == numbers.end()) row.fail(fmt::format("bus {} is not in mpc.bus", row[column]));
  return found->second;
}

BusNumbers read_buses(const Case& source, wholesale::Market& market, std::vector<BusIndex>& references) {
  BusNumbers numbers;
  for (std::size_t index = 0; index < source.bus.rows; ++index) {
    const Row row{source, source.bus, index};
    const double id = row.finite(kBusId, "the bus number");
    if (id < 0 || id != std::floor(id)) row.fail(fmt::format("bus number {} is not a whole number from 0", id));
    const BusIndex bus = row[kBusType] == kIsolatedBus ? kNoBus : static_cast<BusIndex>(market.grid.buses.size());
    if (!numbers.emplace(id, bus).second) row.fail(fmt::format("bus {} is listed twice", id));
    if (bus == kNoBus) continue;
    if (row[kBusType] == kReferenceBus) references.push_back(bus);
    market.grid.buses.push_back(fmt::format("{:.0f}", id));
    market.loads_mw.push_back(row.finite(kPd, "Pd") + row.finite(kGs, "Gs"));
  }
  if (references.empty()) throw InputError({source.file}, "has no reference bus; give one bus type 3");
  market.grid.reference = references.front();
  return numbers;
}

/// As in MATPOWER, 360 degrees or more mean no bound, and so do two zeros or no columns.
std::optional<wholesale::AngleLimit> read_angle_limit(const Row& row) {
  constexpr std::size_t kAngleMin = 11;
  constexpr std::size_t kAngleMax = 12;
  constexpr double kUnboundedDeg = 360;
  if (row.matrix.columns <= kAngleMax) return std::nullopt;
  const double min_deg = row[kAngleMin];
  const double max_deg = row[kAngleMax];
  if (min_deg == 0 && max_deg == 0) return std::nullopt;
  wholesale::AngleLimit limit{.file_line = row.source.where(row.matrix, row.index).line};
  if (std::abs(min_deg) < kUnboundedDeg) limit.min_rad = min_deg * std::numbers::pi / 180;
  if (std::abs(max_deg) < kUnboundedDeg) limit.max_rad = max_deg * std::numbers::pi / 180;
  return std::isfinite(limit.min_rad) || std::isfinite(limit.max_rad) ? std::optional(limit) : std::nullopt;
}

void read_branches(const Case& source, const BusNumbers& numbers, TransmissionGrid& grid,
                   wholesale::AngleLimits& angle_limits) {
  for (std::size_t index = 0; index < source.branch.rows; ++index) {
    const Row row{source, source.branch, index};
    TransmissionBranch branch{bus_of(numbers, row, kFrom), bus_of(numbers, row, kTo)};
    if (row[kBranchStatus] <= 0 || branch.from == kNoBus || branch.to == kNoBus) continue;
    if (branch.from == branch.to) row.fail(fmt::format("the branch joins bus {} to itself", row[kFrom]));
    const double tap = row[kTap] == 0 ? 1 : row.finite(kTap, "the tap ratio");
    branch.susceptance_mw_per_rad = source.base_mva / (row.finite(kX, "x") * tap);
    if (!(std::abs(branch.susceptance_mw_per_rad) <= kLargestValue)) {
      row.fail("the branch has no reactance; give it a small one, or merge its buses");
    }
    branch.shift_rad = row.finite(kShift, "the phase shift") * std::numbers::pi / 180;
    branch.rating_mw = row.rating_mw(kRateA);
    branch.emergency_mw = row[kRateC] == 0 ? branch.rating_mw : row.rating_mw(kRateC);
    branch.row = static_cast<std::uint32_t>(index + 1);
    grid.branches.push_back(branch);
    if (const auto limit = read_angle_limit(row)) angle_limits.emplace(branch.row, *limit);
  }
}

std::vector<wholesale::CostPoint> read_points(const Row& row, std::size_t count) {
  if (count < 2) row.fail("a piecewise cost needs at least two points");
  std::vector<wholesale::CostPoint> points;
  double last_slope = std::numeric_limits<double>::lowest();
  for (std::size_t k = 0; k < count; ++k) {
    const wholesale::CostPoint point{row.finite(kFirstCost + 2 * k, "an output"),
                                     row.finite(kFirstCost + 2 * k + 1, "a cost")};
    if (k > 0) {
      if (point.mw <= points.back().mw) row.fail("the points of a piecewise cost must rise in MW");
      const double slope = (point.usd_per_h - points.back().usd_per_h) / (point.mw - points.back().mw);
      // Points printed to a few decimals make equal slopes differ slightly.
      if (slope + 1e-5 * std::max(1.0, std::abs(slope)) < last_slope) {
        row.fail(fmt::format("the cost is not convex: its slope falls from {:g} to {:g} $/MWh", last_slope, slope));
      }
      last_slope = slope;
    }
    points.push_back(point);
  }
  return points;
}

wholesale::Cost read_cost(const Row& row) {
  const double model = row[kCostModel], count = row[kCostCount];
  if (model != kPiecewise && model != kPolynomial) {
    row.fail(fmt::format("cost model {} is unknown; use 1 (piecewise linear) or 2 (polynomial)", model));
  }
  const double numbers = model == kPiecewise ? 2 * count : count;
  if (count < 0 || count != std::floor(count) || numbers > static_cast<double>(row.matrix.columns - kFirstCost)) {
    row.fail(fmt::format("the cost has n = {}, which does not fit the row's {} columns", count, row.matrix.columns));
  }
  wholesale::Cost cost;
  const auto terms = static_cast<std::size_t>(count);
  if (model == kPiecewise) {
    cost.points = read_points(row, terms);
    return cost;
  }
  for (std::size_t power = 0; power < terms; ++power) {
    const double value = row.finite(kFirstCost + terms - 1 - power, "a cost coefficient");
    if (power == 0) cost.constant = value;
    if (power == 1) cost.linear = value;
    if (power == 2) cost.quadratic = value;
    if (power > 2 && value != 0) row.fail("a cost may be quadratic at most; give it as piecewise linear");
  }
  if (cost.quadratic < 0) row.fail("the cost is not convex: its quadratic coefficient is negative");
  return cost;
}

void read_generators(const Case& source, const BusNumbers& numbers, wholesale::Market& market) {
  if (source.gencost.rows != source.gen.rows && source.gencost.rows != 2 * source.gen.rows) {
    throw InputError({source.file}, fmt::format("mpc.gencost has {} rows for {} generators; each needs its cost",
                                                source.gencost.rows, source.gen.rows));
  }
  for (std::size_t index = 0; index < source.gen.rows; ++index) {
    const Row row{source, source.gen, index};
    const BusIndex bus = bus_of(numbers, row, kGenBus);
    if (row[kGenStatus] <= 0 || bus == kNoBus) continue;
    if (row[kPmin] > row[kPmax]) row.fail(fmt::format("Pmin {} is above Pmax {}", row[kPmin], row[kPmax]));
    market.generators.push_back({bus, row.finite(kPmin, "Pmin"), row.finite(kPmax, "Pmax"),
                                 read_cost({source, source.gencost, index}), static_cast<std::uint32_t>(index + 1)});
  }
  if (market.generators.empty()) throw InputError({source.file}, "has no generator in service");
}

bool are_parallel(const TransmissionBranch& a, const TransmissionBranch& b) {
  return std::minmax(a.from, a.to) == std::minmax(b.from, b.to);
}

/// Parallel circuits count from 1.
std::string circuit_name(const TransmissionGrid& grid, const TransmissionBranch& line, std::ptrdiff_t circuit) {
  const std::string ends = grid.buses[line.from] + "-" + grid.buses[line.to];
  return circuit == 1 ? ends : fmt::format("{}#{}", ends, circuit);
}

wholesale::Market connected_market(WholesaleCase read, const std::filesystem::path& file,
                                   std::vector<std::string>* notes) {
  if (const std::vector<BusIndex> cut_off = cut_off_buses(read.market.grid); !cut_off.empty()) {
    throw InputError(
        {file.string()},
        fmt::format("bus {} has no path to the reference bus ({} in all), and only `wholesale clear` takes "
                    "islands; connect it, or give it type 4",
                    read.market.grid.buses[cut_off[0]], cut_off.size()));
  }
  if (notes == nullptr && !read.notes.empty())
    throw InputError({file.string()}, "DC lines are not modelled; give each as a pair of loads");
  if (notes != nullptr) notes->insert(notes->end(), read.notes.begin(), read.notes.end());
  return std::move(read.market);
}

}  // namespace

WholesaleCase read_case_with_islands(const std::filesystem::path& file) {
  wholesale::AngleLimits unused;
  return read_case_with_islands(file, unused);
}

WholesaleCase read_case_with_islands(const std::filesystem::path& file, wholesale::AngleLimits& angle_limits) {
  const Case source = read_case(file);
  if (source.bus.rows > kMostBuses) {
    throw InputError({source.file}, fmt::format("has {} buses; the most is {}", source.bus.rows, kMostBuses));
  }
  WholesaleCase read;
  const BusNumbers numbers = read_buses(source, read.market, read.references);
  read_branches(source, numbers, read.market.grid, angle_limits);
  read_generators(source, numbers, read.market);
  if (source.has_dc_lines)
    read.notes.push_back(file.filename().string() + ": DC lines are left out, as MATPOWER does by default");
  return read;
}

wholesale::Market read_wholesale_case(const std::filesystem::path& file, std::vector<std::string>* notes) {
  return connected_market(read_case_with_islands(file), file, notes);
}

wholesale::Market read_wholesale_case(const Settings& study, std::vector<std::string>& notes, AngleCheck& angle_check) {
  const std::filesystem::path file = study.file("case");
  wholesale::AngleLimits limits;
  WholesaleCase read = read_case_with_islands(file, limits);
  angle_check = AngleCheck(file, std::move(limits));
  return connected_market(std::move(read), file, &notes);
}

BusIndex find_bus(const TransmissionGrid& grid, const LocatedText& name) {
  const auto found = std::find(grid.buses.begin(), grid.buses.end(), trim(name.text));
  if (found != grid.buses.end()) return static_cast<BusIndex>(found - grid.buses.begin());
  throw InputError(name.where, "the grid has no bus " + in_quotes(name.text) + suggestion(name.text, grid.buses));
}

std::uint32_t find_branch(const TransmissionGrid& grid, const LocatedText& name) {
  std::string wanted = name.text;
  std::erase(wanted, ' ');
  std::vector<std::string> known;
  std::map<std::pair<BusIndex, BusIndex>, int> circuits;
  for (std::uint32_t index = 0; index < grid.branches.size(); ++index) {
    const TransmissionBranch& branch = grid.branches[index];
    const int circuit = ++circuits[std::minmax(branch.from, branch.to)];
    const std::string& from = grid.buses[branch.from];
    const std::string& to = grid.buses[branch.to];
    for (const std::string& ends : {fmt::format("{}-{}", from, to), fmt::format("{}-{}", to, from)}) {
      if (wanted == fmt::format("{}#{}", ends, circuit) || wanted == ends) return index;
    }
    if (wanted == std::to_string(branch.row)) return index;
    known.push_back(fmt::format("{}-{}{}", from, to, circuit > 1 ? fmt::format("#{}", circuit) : ""));
  }
  throw InputError(name.where, "no branch " + in_quotes(name.text) + " is in service" + suggestion(wanted, known));
}

std::uint32_t find_generator(const wholesale::Market& market, const LocatedText& name) {
  const std::string wanted = lower_case(trim(name.text));
  std::vector<std::string> known;
  std::vector<std::uint32_t> at_bus;
  for (std::uint32_t index = 0; index < market.generators.size(); ++index) {
    known.push_back(fmt::format("gen-{}", market.generators[index].row));
    if (known.back() == wanted) return index;
    if (lower_case(market.grid.buses[market.generators[index].bus]) == wanted) at_bus.push_back(index);
  }
  if (at_bus.size() == 1) return at_bus[0];
  if (at_bus.empty()) {
    throw InputError(name.where, "no generator " + in_quotes(name.text) + " is in service" + suggestion(wanted, known));
  }
  std::vector<std::string> choices;
  choices.reserve(at_bus.size());
  for (const std::uint32_t index : at_bus) choices.push_back(known[index]);
  throw InputError(name.where, fmt::format("bus {} has {} generators; name one of {}", wanted, at_bus.size(),
                                           list_of_choices(choices)));
}

std::vector<std::string> branch_names(const TransmissionGrid& grid) {
  std::vector<std::string> names;
  std::map<std::pair<BusIndex, BusIndex>, int> circuits;
  for (const TransmissionBranch& line : grid.branches)
    names.push_back(circuit_name(grid, line, ++circuits[std::minmax(line.from, line.to)]));
  return names;
}

std::string branch_name(const TransmissionGrid& grid, std::uint32_t branch) {
  const TransmissionBranch& line = grid.branches.at(branch);
  const auto earlier = std::count_if(grid.branches.begin(), grid.branches.begin() + branch,
                                     [&](const TransmissionBranch& other) { return are_parallel(line, other); });
  return circuit_name(grid, line, earlier + 1);
}

}  // namespace feedermarket
