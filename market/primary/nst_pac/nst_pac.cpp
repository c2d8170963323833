#include "market/primary/nst_pac/nst_pac.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <stdexcept>
#include "market/primary/nst_pac/coupling.hpp"
#include "support/prefetch.hpp"

namespace feedermarket::primary {
namespace {

// First gains, in units of the price and of the capacity behind the line. A P or Q gain near the curvature of the costs
// behind its line passes a change on without echo, and that curvature falls with the capacity.
constexpr double kPowerGain = 4;
constexpr double kVoltageGain = 10;
constexpr double kPowerGainAtOnce = 0.3, kVoltageGainAtOnce = 3;
/// An atom's own equations are all but exact, since their residuals are not gathered.
constexpr double kOwnGainFactor = 1e7;
constexpr double kBlockGainFactor = 0.002;
constexpr double kSmallestShareOfMean = 0.1;
constexpr double kMemoryPerDepth = 0.6;
/// Loans all have one sign, while the disagreements on lines mostly cancel.
constexpr double kLoanWeight = 10;

// Gains adapt once a window. It must grow with the depth of the tree, or the gains chase waves that are still on their
// way.
constexpr int kShortestWindow = 6, kDepthPerWindowStep = 5, kShortestWindowAtOnce = 20;
/// Moves below this share of the price are rounding, and leave the gain alone.
constexpr double kQuietShare = 2e-9;

// The masks are drawn within this spread either side of their centres.
constexpr double kAlpha = 0.05, kPhi = 0.1, kTheta = 0.1, kThetaAtOnce = 0.2, kMaskSpread = 0.9;
/// Each line amplifies a passing change a little by its masks, so beyond this depth they shrink.
constexpr double kFullMaskDepth = 40;

// The stopping test.
constexpr double kMismatchMw = 2e-4, kMismatchShare = 5e-5, kVoltageGap = 2e-6, kPriceGapShare = 2e-4;
constexpr double kLowestPriceScale = 10;
constexpr int kSettledIterations = 3;
constexpr int kUsualIterationLimit = 5000, kIterationLimitPerDepth = 60;
/// A limit whose multiplier stays above this many times the price cannot be kept.
constexpr double kInfeasiblePressure = 2000;
constexpr int kPressedIterations = 30;
constexpr double kRunaway = 1e30;

}  // namespace

PacNetwork::PacNetwork(Feeder feeder, const std::vector<double>& capacity_mw)
    : feeder_(std::move(feeder)), behind_mw_(capacity_mw), reach_pu_(feeder_.size()), idle_v_(feeder_.size()) {
  for (BusIndex bus = feeder_.size() - 1; bus > 0; --bus) behind_mw_[feeder_.bus(bus).parent] += behind_mw_[bus];
  behind_mw_[0] = std::max(behind_mw_[0], 1e-3);
  for (BusIndex bus = feeder_.size() - 1; bus > 0; bus = feeder_.bus(bus).parent) ++depth_;  // the last is the deepest
  idle_v_[0] = feeder_.bus(0).v_set_pu * feeder_.bus(0).v_set_pu;
  for (BusIndex index = 1; index < feeder_.size(); ++index) {
    const Bus& bus = feeder_.bus(index);
    reach_pu_[index] = reach_pu_[bus.parent] + std::hypot(bus.line.r_pu, bus.line.x_pu);
    idle_v_[index] = idle_v_[bus.parent] * bus.line.parent_scale / bus.line.child_scale;
  }
}

double PacNetwork::share_behind(BusIndex bus) const {
  return std::max(behind_mw_[bus] / capacity_mw(), kSmallestShareOfMean / feeder_.size());
}

SubnetworkBus PacNetwork::local_bus(BusIndex bus) const {
  const auto standing = [&](BusIndex at) { return BusPosition{at, share_behind(at), reach_pu(at), idle_v(at)}; };
  SubnetworkBus local_bus{feeder_.bus(bus), standing(bus), standing(bus == 0 ? 0 : feeder_.bus(bus).parent)};
  for (const BusIndex child : feeder_.children(bus)) local_bus.below.push_back(standing(child));
  return local_bus;
}

Subnetwork PacNetwork::subnetwork(const std::vector<BusIndex>& buses) const {
  Subnetwork subnetwork{outline()};
  for (const BusIndex bus : buses) subnetwork.buses().push_back(local_bus(bus));
  return subnetwork;
}

std::vector<double> capacities_mw(const std::vector<Bid>& bids) {
  std::vector<double> capacities;
  capacities.reserve(bids.size());
  for (const Bid& bid : bids) {
    double sum = std::abs(bid.fixed.p_mw);
    for (const Block& block : bid.blocks) sum += std::max(std::abs(block.p.min), std::abs(block.p.max));
    capacities.push_back(sum);
  }
  return capacities;
}

struct PacRegion::Node {
  BusPosition standing;
  Atom atom;
  std::size_t first_coupling = 0, end_coupling = 0;
  Reply reply;  ///< the last heard from the parent
  Request request;
  Triple eta{}, masked_eta{};
  double theta = 0;  ///< the last step's
};

// NOLINTNEXTLINE(performance-unnecessary-value-param): the signature is released
PacRegion::PacRegion(std::shared_ptr<const PacNetwork> network, std::vector<BusIndex> buses, PacOptions options,
                     Random masks)
    : PacRegion(network->subnetwork(buses), options, masks) {}

PacRegion::PacRegion(Subnetwork subnetwork, PacOptions options, Random masks)
    : subnetwork_(std::move(subnetwork)),
      options_(options),
      masks_(masks),
      window_(simultaneous() ? std::max(kShortestWindowAtOnce, subnetwork_.outline.depth / 2)
                             : std::max(kShortestWindow, subnetwork_.outline.depth / kDepthPerWindowStep)),
      mask_scale_(options.masked ? std::min(1.0, kFullMaskDepth / std::max(subnetwork_.outline.depth, 1)) : 0) {
  if (options_.max_iterations == 0) {
    options_.max_iterations =
        std::max(kUsualIterationLimit, kIterationLimitPerDepth * subnetwork_.outline.depth) * (simultaneous() ? 2 : 1);
  }
  for (const SubnetworkBus& local_bus : subnetwork_.buses()) buses_.push_back(local_bus.own.bus);
  reset();
}

PacRegion::~PacRegion() = default;

void PacRegion::reset() {
  nodes_.clear();
  couplings_.clear();
  port_buses_.clear();
  port_couplings_.clear();
  for (const SubnetworkBus& local_bus : subnetwork_.buses()) {
    Node node{
        local_bus.own,
        Atom(local_bus.bus, local_bus.own.idle_v, (simultaneous() ? 1 : kMemoryPerDepth) * subnetwork_.outline.depth),
        couplings_.size()};
    if (local_bus.own.bus > 0) node.request.masked = node.reply.masked = {0, 0, local_bus.above.idle_v};
    for (const BusPosition& child : local_bus.below) {
      Coupling coupling{child.share_behind, child.reach_pu - local_bus.own.reach_pu, subnetwork_.position(child.bus)};
      coupling.value = coupling.request.masked = coupling.reply.masked = {0, 0, local_bus.own.idle_v};
      if (coupling.inner == 0) {
        port_buses_.push_back(child.bus);
        port_couplings_.push_back(couplings_.size());
      }
      couplings_.push_back(coupling);
    }
    node.end_coupling = couplings_.size();
    nodes_.push_back(std::move(node));
  }
  terms_ = {};
  cold_ = true;
  diverged_ = false;
}

Triple PacRegion::first_gains(double share_behind) const {
  const double capacity = subnetwork_.outline.capacity_mw, voltage = price_scale_ * capacity * std::sqrt(share_behind);
  if (simultaneous()) {
    const double power = kPowerGainAtOnce * price_scale_ / (capacity * std::sqrt(share_behind));
    return {power, power, kVoltageGainAtOnce * voltage};
  }
  const double power = kPowerGain * price_scale_ / (capacity * share_behind);
  return {power, power, kVoltageGain * voltage};
}

void PacRegion::begin(std::vector<Bid> bids, const Terms& terms) {
  const Triple shift{terms.lmp.p_usd_per_mwh - terms_.lmp.p_usd_per_mwh,
                     terms.lmp.q_usd_per_mvarh - terms_.lmp.q_usd_per_mvarh, 0};
  const auto shift_duals = [&](Triple& duals) {
    for (std::size_t k = 0; k < 3; ++k) duals[k] += shift[k];
  };
  terms_ = terms;
  price_scale_ = price_scale(terms);
  for (std::size_t k = 0; k < nodes_.size(); ++k) {
    Node& node = nodes_[k];
    const Triple gains = first_gains(node.standing.share_behind);
    node.atom.set_market(std::move(bids[k]), terms,
                         {kOwnGainFactor * gains[kP], kOwnGainFactor * gains[kQ], kOwnGainFactor * gains[kV]},
                         kBlockGainFactor * gains[kP]);
    if (cold_) node.reply.gain = gains;
    shift_duals(node.reply.masked_dual);
    shift_duals(node.eta);
    shift_duals(node.masked_eta);
    node.request.progress = {};
  }
  const double quiet = kQuietShare * price_scale_;
  for (Coupling& coupling : couplings_) {
    coupling.first_gain = first_gains(coupling.share_behind);
    if (cold_) coupling.reply.gain = coupling.first_gain;
    shift_duals(coupling.dual);
    shift_duals(coupling.reply.masked_dual);
    coupling.progress = {};
    coupling.fresh = false;
    coupling.updates = 0;
    coupling.quiet = {quiet, quiet, quiet * subnetwork_.outline.capacity_mw};
    coupling.aim();
  }
  cold_ = false;
  iterations_ = settled_for_ = pressed_for_ = 0;
}

void PacRegion::take(std::size_t port, const Request& request) {
  Coupling& coupling = couplings_[port_couplings_[port]];
  coupling.request = request;
  coupling.fresh = true;
}

void PacRegion::take(const Reply& reply) { nodes_.front().reply = reply; }

void PacRegion::step(Node& node) {
  const auto mask = [&](double centre) {
    return mask_scale_ * centre * masks_.uniform(1 - kMaskSpread, 1 + kMaskSpread);
  };
  const double alpha = mask(kAlpha), phi = mask(kPhi);
  node.theta = mask(simultaneous() ? kThetaAtOnce : kTheta);

  Downstream below;
  for (std::size_t c = node.first_coupling; c < node.end_coupling; ++c) {
    Coupling& line = couplings_[c];
    if (simultaneous()) {
      line.aim_at_once();
    } else {
      if (line.inner != 0) {
        line.request = nodes_[line.inner].request;
        line.fresh = true;
      }
      if (line.fresh) line.aim();
    }
    below.add(line.pull);
  }
  const Triple before = node.atom.line();
  Pull above{node.reply.masked, node.reply.gain};
  for (std::size_t k = 0; k < 3; ++k) {
    if (simultaneous()) {
      above.centre[k] = (above.centre[k] + before[k]) / 2;
      above.gain[k] *= 2;
    }
    above.centre[k] -= node.reply.masked_dual[k] / above.gain[k];
  }

  node.atom.solve(above, below, node.masked_eta);
  const Triple& y = node.atom.multipliers();
  node.masked_eta = extrapolate(y, node.eta, phi);
  node.eta = y;
  node.request.masked = extrapolate(node.atom.line(), before, alpha);

  for (std::size_t c = node.first_coupling; c < node.end_coupling; ++c) {
    Coupling& line = couplings_[c];
    if (!simultaneous() && !line.fresh) continue;
    const Pull& pull = line.pull;
    const Triple next{pull.centre[kP] - y[kP] / pull.gain[kP], pull.centre[kQ] - y[kQ] / pull.gain[kQ], node.atom.v()};
    if (simultaneous()) {
      line.masked = extrapolate(next, std::exchange(line.value, next), alpha);
      continue;
    }
    line.update(next, alpha, node.theta, window_);
    if (line.inner != 0) nodes_[line.inner].reply = line.reply;
  }
  gather(node);
}

void PacRegion::answer() {
  for (const Node& node : nodes_) {
    for (std::size_t c = node.first_coupling; c < node.end_coupling; ++c) {
      Coupling& line = couplings_[c];
      if (line.inner != 0) {
        line.request = nodes_[line.inner].request;
        line.fresh = true;
      }
      if (line.fresh) line.update_at_once(node.theta, window_);
      if (line.inner != 0) nodes_[line.inner].reply = line.reply;
    }
  }
}

void PacRegion::gather(Node& node) {
  Progress& all = node.request.progress;
  all = {kLoanWeight * node.atom.loan_mw()};
  const double v_pressure = node.atom.voltage_pressure();
  if (v_pressure != 0) {
    all.pressure = 2 * node.standing.reach_pu * std::abs(v_pressure);
    all.pressed = {v_pressure > 0 ? LimitKind::kHighVoltage : LimitKind::kLowVoltage, node.standing.bus};
  }
  if (node.atom.thermal_pressure() > all.pressure) {
    all.pressure = node.atom.thermal_pressure();
    all.pressed = {LimitKind::kThermal, node.standing.bus};
  }
  all.price_gap = node.atom.block_drag();
  for (std::size_t c = node.first_coupling; c < node.end_coupling; ++c) {
    const Progress& behind = couplings_[c].progress;
    all.mismatch_mw += behind.mismatch_mw;
    all.v_force += behind.v_force;
    all.v_gap = std::max(all.v_gap, behind.v_gap);
    all.price_gap = std::max(all.price_gap, behind.price_gap);
    if (behind.pressure > all.pressure) {
      all.pressure = behind.pressure;
      all.pressed = behind.pressed;
    }
  }
  const Triple& y = node.atom.multipliers();
  diverged_ =
      diverged_ || !(std::abs(y[kP]) + std::abs(y[kQ]) + std::abs(y[kV]) + all.price_gap + all.v_force < kRunaway);
}

void PacRegion::step() {
  for (std::size_t k = nodes_.size(); k-- > 0;) step(nodes_[k]);
  ++iterations_;
  const Progress& now = progress();
  const double tol = options_.tolerance;
  const bool settled =
      now.mismatch_mw <= tol * std::min(kMismatchMw, kMismatchShare * subnetwork_.outline.capacity_mw) &&
      now.v_gap <= tol * kVoltageGap &&
      now.price_gap <= tol * kPriceGapShare * std::max(std::abs(terms_.lmp.p_usd_per_mwh), kLowestPriceScale);
  settled_for_ = settled ? settled_for_ + 1 : 0;
  pressed_for_ = now.pressure > kInfeasiblePressure * price_scale_ ? pressed_for_ + 1 : 0;
}

std::optional<Status> PacRegion::verdict() const {
  if (settled_for_ >= kSettledIterations) return Status::kOptimal;
  if (pressed_for_ >= kPressedIterations) return Status::kInfeasible;
  if (iterations_ >= options_.max_iterations || diverged_) return Status::kNotConverged;
  return std::nullopt;
}

void PacRegion::prefetch(bool atoms) const {
  if (atoms) return nodes_.front().atom.prefetch();
  feedermarket::prefetch(nodes_);
  feedermarket::prefetch(couplings_);
  feedermarket::prefetch(port_couplings_);
}

const Request& PacRegion::request() const { return nodes_.front().request; }
const Reply& PacRegion::reply(std::size_t port) const { return couplings_[port_couplings_[port]].reply; }
const Triple& PacRegion::unmasked() const { return nodes_.front().atom.line(); }

Reply PacRegion::unmasked(std::size_t port) const {
  const Coupling& line = couplings_[port_couplings_[port]];
  return {line.value, line.dual, line.reply.gain};
}

bool PacRegion::relaxation_exact() const {
  for (std::size_t k = 0; k < nodes_.size(); ++k) {
    const Line& line = subnetwork_.buses()[k].bus.line;
    if (buses_[k] != 0 && nodes_[k].atom.current_worth() < -1e-3 * price_scale_ * std::hypot(line.r_pu, line.x_pu))
      return false;
  }
  return true;
}

std::vector<BusResult> PacRegion::results() const {
  std::vector<BusResult> results;
  results.reserve(nodes_.size());
  for (const Node& node : nodes_) results.push_back(node.atom.result());
  return results;
}

Solution solve_nst_pac(const Problem& problem, PacOptions options, Random masks) {
  if (!problem.sections.empty()) throw std::invalid_argument("for three phases, call phased_pac::solve");
  std::vector<BusIndex> buses(problem.feeder.size());
  std::iota(buses.begin(), buses.end(), 0);
  PacRegion region(std::make_shared<PacNetwork>(problem.feeder, capacities_mw(problem.bids)), buses, options, masks);
  region.begin(problem.bids, problem.terms);
  while (!region.verdict()) {
    region.step();
    if (options.scheme == Scheme::kSimultaneous) region.answer();
  }
  return {*region.verdict(), region.iterations(), region.progress().pressed, region.relaxation_exact(),
          region.results()};
}

}  // namespace feedermarket::primary
