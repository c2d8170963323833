#include "grid/formats/matpower/matpower_feeder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "grid/topology/radial.hpp"
#include "support/suggest.hpp"

namespace feedermarket::matpower {
namespace {

enum BusType : std::uint8_t { kLoadBus = 1, kControlledBus, kReferenceBus, kIsolatedBus };

/// Far beyond any real value, and small enough that no product of a few overflows.
constexpr double kLargestValue = 1e15;
/// The power flow solves a dense system of this size in every sweep.
constexpr int kMostControlledBuses = 200;

struct Row {
  const Case& source;
  const matlab::Matrix& matrix;
  std::size_t index;

  /// May be infinite.
  double limit(std::size_t column) const { return matrix.at(index, column); }
  double operator[](std::size_t column) const {
    const double value = limit(column);
    if (std::abs(value) > kLargestValue) fail(fmt::format("column {} is {}; write a finite value", column + 1, value));
    return value;
  }
  Location where() const { return source.where(matrix, index); }
  [[noreturn]] void fail(const std::string& cause) const { throw InputError(where(), cause); }

  void check_order(std::size_t low, std::size_t high, std::string_view quantity) const {
    if (limit(low) <= limit(high)) return;
    fail(fmt::format("the minimum {0}min ({1}) is above the maximum {0}max ({2}); {0}max comes first, in column {3}",
                     quantity, limit(low), limit(high), high + 1));
  }
};

class Converter {
 public:
  explicit Converter(const Case& source) : source_(source) {}

  FeederFile convert() {
    if (source_.base_mva > kLargestValue || source_.base_mva < 1 / kLargestValue) {
      throw InputError({source_.file}, "baseMVA is out of range");
    }
    for (std::size_t i = 0; i < source_.bus.rows; ++i) add_bus({source_, source_.bus, i});
    for (std::size_t i = 0; i < source_.gen.rows; ++i) add_generator({source_, source_.gen, i});
    for (std::size_t i = 0; i < source_.branch.rows; ++i) add_branch({source_, source_.branch, i});
    check_voltage_control();
    if (const std::size_t isolated = buses_.size() - network_.nodes.size(); isolated > 0) {
      notes_.push_back(fmt::format("isolated buses (type 4) are left out with all that is on them: {}", isolated));
    }
    if (source_.has_dc_lines) notes_.emplace_back("DC lines are left out, as MATPOWER does by default");
    Feeder feeder = radial_feeder(network_);
    const auto is_controlled = [](const Bus& bus) { return bus.parent != kNoBus && bus.v_set_pu > 0; };
    if (std::count_if(feeder.buses().begin(), feeder.buses().end(), is_controlled) > kMostControlledBuses) {
      throw InputError({source_.file},
                       fmt::format("a feeder may have at most {} voltage-controlled buses; give the others type 1",
                                   kMostControlledBuses));
    }
    FeederBranches branches = branches_of(feeder);
    return {.feeder = std::move(feeder), .notes = std::move(notes_), .branches = std::move(branches)};
  }

 private:
  struct Entry {
    BusType type;
    int line;
    std::size_t node;  ///< unless isolated
  };

  /// Between two of the network's nodes.
  struct CaseBranch {
    std::size_t from;
    std::size_t to;
    Line line;
    BranchShunts charging;
  };

  FeederBranches branches_of(const Feeder& feeder) const {
    const auto bus_of = [&](std::size_t node) { return feeder.find(network_.nodes[node].bus.name).value_or(kNoBus); };
    FeederBranches branches{std::vector<BranchShunts>(feeder.size())};
    for (const CaseBranch& branch : closed_) {
      const BusIndex from = bus_of(branch.from);
      const BusIndex to = bus_of(branch.to);
      if (feeder.bus(to).parent == from) {
        branches.line_shunts[to] = branch.charging;
      } else {
        branches.line_shunts[from] = {branch.charging.at_to, branch.charging.at_from};
      }
    }
    for (const CaseBranch& tie : open_)
      branches.open_ties.push_back({bus_of(tie.from), bus_of(tie.to), tie.line, tie.charging});
    return branches;
  }

  void add_bus(const Row& row) {
    const double id = row[kBusId];
    const double type = row[kBusType];
    if (id < 0 || id != std::floor(id)) row.fail(fmt::format("the bus number {} is not a whole number from 0 up", id));
    if (type < 1 || type > 4 || type != std::floor(type)) {
      row.fail(fmt::format("the bus type is {}; write 1 (load), 2 (voltage-controlled), 3 (substation) or 4 (isolated)",
                           type));
    }
    const Entry entry{static_cast<BusType>(type), row.where().line, network_.nodes.size()};
    if (const auto [first, added] = buses_.emplace(id, entry); !added) {
      row.fail(fmt::format("bus {} is repeated; it is first given on line {}", id, first->second.line));
    }
    if (entry.type == kIsolatedBus) return;
    row.check_order(kVmin, kVmax, "V");
    const Bus bus{.name = std::to_string(static_cast<std::int64_t>(id)),
                  .load = {row[kPd], row[kQd]},
                  .shunt_g_pu = row[kGs],
                  .shunt_b_pu = row[kBs],
                  .v_min_pu = row[kVmin],
                  .v_max_pu = row[kVmax]};
    network_.nodes.push_back({bus, false, row.where()});
  }

  const Entry& bus_in(const Row& row, std::size_t column) const {
    if (const auto found = buses_.find(row[column]); found != buses_.end()) return found->second;
    std::vector<std::string> names;
    for (const auto& known : buses_) names.push_back(fmt::format("{}", known.first));
    const std::string name = fmt::format("{}", row[column]);
    row.fail("unknown bus " + name + suggestion(name, names));
  }

  void add_generator(const Row& row) {
    const Entry& entry = bus_in(row, kGenBus);
    if (row[kGenStatus] <= 0 || entry.type == kIsolatedBus) return;
    row.check_order(kPmin, kPmax, "P");
    row.check_order(kQmin, kQmax, "Q");
    Network::Node& node = network_.nodes[entry.node];
    node.is_substation = entry.type == kReferenceBus;
    if (!node.is_substation) node.bus.generation += {row[kPg], row[kQg]};
    if (entry.type == kLoadBus) return;
    if (row[kVg] <= 0) row.fail(fmt::format("the voltage setpoint Vg is {}; write a value such as 1", row[kVg]));
    if (node.bus.v_set_pu > 0 && node.bus.v_set_pu != row[kVg]) {
      notes_.push_back(fmt::format("the generators at bus {} differ in Vg; the last one holds", node.bus.name));
    }
    node.bus.v_set_pu = row[kVg];
  }

  void add_branch(const Row& row) {
    const Entry& from = bus_in(row, kFrom);
    const Entry& to = bus_in(row, kTo);
    if (row[kBranchStatus] != 0 && row[kBranchStatus] != 1) {
      row.fail(fmt::format("the branch status is {}; write 1 (in service) or 0", row[kBranchStatus]));
    }
    if (from.type == kIsolatedBus || to.type == kIsolatedBus) return;
    if (row[kBranchStatus] == 0) return keep_open_tie(row, from, to);
    const CaseBranch& branch = closed_.emplace_back(read_branch(row, from, to));
    network_.nodes[from.node].bus.shunt_b_pu += branch.charging.at_from.b_pu;
    network_.nodes[to.node].bus.shunt_b_pu += branch.charging.at_to.b_pu;
    network_.edges.push_back({from.node, to.node, branch.line, row.where()});
  }

  void keep_open_tie(const Row& row, const Entry& from, const Entry& to) {
    if (from.node == to.node) return;
    try {
      open_.push_back(read_branch(row, from, to));
    } catch (const InputError& error) {
      notes_.push_back(std::string("a branch that is out of service is left out: ") + error.what());
    }
  }

  CaseBranch read_branch(const Row& row, const Entry& from, const Entry& to) const {
    const double tap = row[kTap] == 0 ? 1 : row[kTap];
    if (tap < 1 / kLargestValue) row.fail(fmt::format("the tap ratio is {}; write a positive one, or 0 for none", tap));
    if (row.limit(kRateA) < 0) row.fail("the rating RATE_A is negative; write 0 for none");
    const Line line{.r_pu = row[kR] / source_.base_mva,
                    .x_pu = row[kX] / source_.base_mva,
                    .parent_scale = 1 / (tap * tap),
                    .limit_mva = std::isinf(row.limit(kRateA)) ? 0 : row[kRateA],
                    .shift_deg = row[kShift]};
    // MATPOWER's tap is at the from end, outside the pi section, so that end's charging sees the tapped voltage.
    const double half_charging_pu = row[kB] * source_.base_mva / 2;
    return {from.node, to.node, line, {{0, half_charging_pu * line.parent_scale}, {0, half_charging_pu}}};
  }

  void check_voltage_control() {
    Location reference{source_.file};
    for (const auto& [id, entry] : buses_) {
      if (entry.type == kLoadBus || entry.type == kIsolatedBus) continue;
      if (entry.type == kReferenceBus) reference.line = entry.line;
      if (network_.nodes[entry.node].bus.v_set_pu > 0) continue;
      notes_.push_back(fmt::format("bus {} has no generator in service, so it holds no voltage", id));
    }
    const auto& nodes = network_.nodes;
    if (std::none_of(nodes.begin(), nodes.end(), [](const auto& node) { return node.is_substation; })) {
      throw InputError(reference, "there is no substation; it takes a bus of type 3 with a generator in service");
    }
  }

  const Case& source_;
  std::map<double, Entry> buses_;
  std::vector<CaseBranch> closed_;
  std::vector<CaseBranch> open_;
  Network network_{.remedy = ", or give it as an OpenDSS script and set grid.model: three-phase"};
  std::vector<std::string> notes_;
};

}  // namespace

FeederFile to_feeder(const Case& source) { return Converter(source).convert(); }

}  // namespace feedermarket::matpower
