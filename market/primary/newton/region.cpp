#include "market/primary/newton/region.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "market/primary/newton/passive_buses.hpp"
#include "market/primary/nst_pac/nst_pac.hpp"

namespace feedermarket::primary::newton {

struct Region::Branch {
  std::vector<std::size_t> coupling;  ///< among the parent's unknowns
  Response response;
  Order order;

  explicit Branch(BusSubproblem::Port port)
      : coupling(std::move(port.coupling())),
        response(port.flows, coupling.size()),
        order(port.flows, coupling.size()) {}

  void add_to(Front& front, std::span<const double> point) const {
    const double* slope = response.slopes.data();
    for (std::size_t a = 0; a < coupling.size(); ++a) {
      front.constant(coupling[a]) += response.change[a] + (a < response.flows.size() ? response.flows[a] : 0);
      front.per_mu(coupling[a]) += response.per_mu[a];
      for (std::size_t b = 0; b <= a; ++b, ++slope) {
        front.add(coupling[a], coupling[b], *slope);
        // The two ends may have started from different coupling variables.
        front.constant(coupling[a]) += *slope * (point[coupling[b]] - response.at[b]);
        if (b < a) front.constant(coupling[b]) += *slope * (point[coupling[a]] - response.at[a]);
      }
    }
  }
};

struct Region::Node {
  std::unique_ptr<BusSubproblem> subproblem;
  std::size_t above = 0, first_below = 0, end_below = 0;  ///< branches
  Front front;
  std::vector<double> step;
  Tally moves;  ///< of the last step
};

Region::Region(const Subnetwork& subnetwork, Options options)
    : options_(options), passive_(std::make_unique<PassiveBuses>(subnetwork)) {
  if (passive_->kept().size() < subnetwork.buses().size()) {
    add_buses(passive_->reduce(subnetwork));
  } else {
    passive_.reset();
    add_buses(subnetwork);
  }
}

void Region::add_buses(const Subnetwork& subnetwork) {
  nodes_.resize(subnetwork.buses().size());
  for (std::size_t k = 0; k < nodes_.size(); ++k) {
    const SubnetworkBus& local_bus = subnetwork.buses()[k];
    Node& node = nodes_[k];
    node.subproblem =
        (local_bus.section ? make_three_phase_subproblem : make_balanced_subproblem)(local_bus, subnetwork.outline);
    node.step.resize(node.subproblem->point().size());
    node.front = Front(node.subproblem->own(), node.step.size() - node.subproblem->own());
    if (k == 0)
      branches_.emplace_back(BusSubproblem::Port{node.subproblem->flows(),
                                                 std::vector<std::size_t>(node.step.size() - node.subproblem->own())});
    node.first_below = branches_.size();
    for (std::size_t child = 0; child < local_bus.below.size(); ++child) {
      if (const std::size_t inner = subnetwork.position(local_bus.below[child].bus); inner != 0) {
        nodes_[inner].above = branches_.size();
      } else {
        port_buses_.push_back(local_bus.below[child].bus);
        port_branches_.push_back(branches_.size());
      }
      branches_.emplace_back(node.subproblem->port(child));
    }
    node.end_below = branches_.size();
  }
}

Region::~Region() = default;

void Region::begin(std::vector<Bid> bids, const Terms& terms) {
  bids_ = std::move(bids);
  terms_ = terms;
  start_mu_ = cold_ ? kColdMu : kWarmMu;
  restarting_ = false;
  Options options = options_;
  options.tolerance *= terms.is_island ? kIslandToleranceShare : 1;
  barrier_update_ = BarrierUpdate(options);
  round_trips_ = 0;
}

void Region::rewire(const Subnetwork& subnetwork) {
  const Subnetwork kept = passive_ ? passive_->reduce(subnetwork) : subnetwork;
  for (std::size_t k = 0; k < nodes_.size(); ++k) nodes_[k].subproblem->rewire(kept.buses().at(k));
}

Response& Region::heard(std::size_t port) { return branches_[port_branches_[port]].response; }
const Response& Region::response() const { return branches_.front().response; }
Order& Region::ordered() { return branches_.front().order; }
const Order& Region::order(std::size_t port) const { return branches_[port_branches_[port]].order; }

void Region::start(std::size_t position) {
  Node& node = nodes_[position];
  std::fill(node.step.begin(), node.step.end(), 0);
  for (std::size_t k = node.first_below; k < node.end_below; ++k) {
    const Branch& line = branches_[k];
    for (std::size_t a = 0; a < line.response.flows.size(); ++a) node.step[line.coupling[a]] += line.response.flows[a];
  }
  constexpr double kGrowthAfterRestart = 5;
  const double growth =
      restarting_ && options_.multiplier_growth == 0 ? kGrowthAfterRestart : options_.multiplier_growth;
  const Bid& bid = bids_[passive_ ? passive_->kept()[position] : position];
  node.subproblem->start({bid, terms_, start_mu_.value_or(kColdMu), cold_, node.step, restarting_, growth});
  node.moves = {};
}

void Region::gather(Node& node) {
  Front& front = node.front;
  Response& response = branches_[node.above].response;
  const std::span<const double> point = node.subproblem->point();
  const std::size_t own = front.own();
  front.clear();
  response.tally = node.moves;
  node.subproblem->stamp(front, response.tally);
  for (std::size_t a = 0; a < response.flows.size(); ++a) response.flows[a] = std::exchange(front.constant(own + a), 0);
  for (std::size_t k = node.first_below; k < node.end_below; ++k) {
    branches_[k].add_to(front, point);
    response.tally.add(branches_[k].response.tally);
  }
  front.eliminate();
  double* slope = response.slopes.data();
  double size = response.tally.complementarity + response.tally.price_move + response.tally.move_mw;
  for (std::size_t a = 0; a < response.at.size(); ++a) {
    response.at[a] = point[own + a];
    response.change[a] = front.constant(own + a);
    response.per_mu[a] = front.per_mu(own + a);
    size += std::abs(response.at[a]) + std::abs(response.change[a]) + std::abs(response.per_mu[a]);
    for (std::size_t b = 0; b <= a; ++b) size += std::abs(*slope++ = front.at(own + a, own + b));
  }
  constexpr double kRunaway = 1e100;
  response.tally.ran_away = response.tally.ran_away || !(size < kRunaway);
}

const Response& Region::gather() {
  for (std::size_t k = nodes_.size(); k-- > 0;) {
    if (start_mu_) start(k);
    gather(nodes_[k]);
  }
  start_mu_.reset();
  cold_ = restarting_ = false;
  ++round_trips_;
  return response();
}

std::optional<Status> Region::decide() {
  ordered().coupling() = response().at;
  return barrier_update_.decide(response().tally, ordered());
}

void Region::spread() {
  const double mu = ordered().mu;
  const bool restart = ordered().restart;
  if (restart) {
    start_mu_ = mu;
    cold_ = restarting_ = true;
  }
  for (Node& node : nodes_) {
    const std::span<const double> point = node.subproblem->point();
    if (!restart) {
      const std::vector<double>& coupling = branches_[node.above].order.coupling();
      const std::size_t own = node.front.own();
      for (std::size_t a = 0; a < coupling.size(); ++a) node.step[own + a] = coupling[a] - point[own + a];
      node.front.substitute(mu, node.step);
      node.subproblem->step(node.step, mu, node.moves = {});
    }
    for (std::size_t k = node.first_below; k < node.end_below; ++k) {
      Branch& line = branches_[k];
      line.order.echo = line.response.flows;
      line.order.mu = mu;
      line.order.restart = restart;
      for (std::size_t a = 0; a < line.coupling.size(); ++a) line.order.coupling()[a] = point[line.coupling[a]];
    }
  }
}

Tally Region::moves() const {
  Tally all;
  for (const Node& node : nodes_) all.add(node.moves);
  return all;
}

bool Region::relaxation_exact() const {
  return std::all_of(nodes_.begin(), nodes_.end(),
                     [](const Node& node) { return node.subproblem->relaxation_exact(); });
}

std::vector<BusResult> Region::results() const {
  std::vector<BusResult> results;
  results.reserve(nodes_.size());
  for (const Node& node : nodes_) results.push_back(node.subproblem->result());
  if (!passive_) return results;
  std::vector<std::span<const double>> points;
  points.reserve(nodes_.size());
  for (const Node& node : nodes_) points.push_back(node.subproblem->point());
  return passive_->expand(std::move(results), points, terms_.loss_weight);
}

Solution solve(const Problem& problem, Options options) {
  std::vector<BusIndex> buses(problem.feeder.size());
  std::iota(buses.begin(), buses.end(), 0);
  Subnetwork subnetwork = PacNetwork(problem.feeder, capacities_mw(problem.bids)).subnetwork(buses);
  for (std::size_t bus = 0; bus < problem.sections.size(); ++bus)
    subnetwork.buses().at(bus).section = problem.sections[bus];
  Region region(subnetwork, options);
  region.begin(problem.bids, problem.terms);
  for (;; region.spread()) {
    region.gather();
    if (const std::optional<Status> status = region.decide()) {
      return {*status, region.round_trips(), region.violated(), region.relaxation_exact(), region.results()};
    }
  }
}

}  // namespace feedermarket::primary::newton
