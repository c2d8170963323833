#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "market/primary/nst_pac/atom.hpp"
#include "market/primary/subnetwork.hpp"
#include "support/random.hpp"

namespace feedermarket::primary {

/// In turn, neighbours alternate and each works on the other's newest values. Simultaneous is the published form.
enum class Scheme : std::uint8_t { kInTurn, kSimultaneous };
inline constexpr std::array<std::string_view, 2> kSchemeNames{"in-turn", "simultaneous"};

struct PacOptions {
  int max_iterations = 0;  ///< 0 means 5000, or 60 per line of the feeder's depth if that is more
  double tolerance = 1;    ///< scales every stopping threshold
  bool masked = true;
  Scheme scheme = Scheme::kInTurn;
};

/// What every SMO knows of the network: its lines, and the connected capacity behind each, which sets the first gains.
class PacNetwork {
 public:
  /// `capacity_mw` is each bus's connected load plus generation.
  PacNetwork(Feeder feeder, const std::vector<double>& capacity_mw);

  const Feeder& feeder() const { return feeder_; }
  double capacity_mw() const { return behind_mw_.front(); }
  /// The most lines between the substation and a bus.
  int depth() const { return depth_; }
  double share_behind(BusIndex bus) const;
  /// The impedance between the substation and the bus.
  double reach_pu(BusIndex bus) const { return reach_pu_[bus]; }
  /// The squared voltage with no flow.
  double idle_v(BusIndex bus) const { return idle_v_[bus]; }
  FeederSize outline() const { return {feeder_.size(), depth_, capacity_mw()}; }
  SubnetworkBus local_bus(BusIndex bus) const;
  Subnetwork subnetwork(const std::vector<BusIndex>& buses) const;

  // Names of earlier releases.
  SubnetworkBus place(BusIndex bus) const { return local_bus(bus); }
  Subnetwork patch(const std::vector<BusIndex>& buses) const { return subnetwork(buses); }

 private:
  Feeder feeder_;
  std::vector<double> behind_mw_, reach_pu_, idle_v_;
  int depth_ = 0;
};

/// The load and generating capacity that each bid stands for.
std::vector<double> capacities_mw(const std::vector<Bid>& bids);

/// The residuals of everything behind a line, gathered up the tree. The default says that nothing is known yet.
struct Progress {
  double mismatch_mw = 1e9;  ///< P and Q disagreement, summed over lines
  double v_gap = 0;          ///< voltage disagreement along the worst path
  double price_gap = 0;      ///< dual residual along the worst path, in $/MWh
  double v_force = 0;        ///< dual residual of the voltages, summed
  double pressure = 0;       ///< the largest multiplier of a network limit, as $/MWh
  Limit pressed;             ///< that limit
};

/// From a line's child to its parent.
struct Request {
  Triple masked{};
  Progress progress;
};

/// From a line's parent, which keeps its duals and gains, to its child.
struct Reply {
  Triple masked{};
  Triple masked_dual{};
  Triple gain{};
};

/// A dual's move in one iteration before its mask, from the child's value and the parent's last and new one.
double dual_step(double gain, double child, double parent_before, double parent_after);

struct Coupling;

/// The atoms of one SMO: a connected part of the feeder. Lines inside it are exchanged in memory. Its owner carries
/// request() to the region above and reply() to each region below, and steps in turn with them.
class PacRegion {
 public:
  /// `buses` ascend, so the first is the top.
  PacRegion(std::shared_ptr<const PacNetwork> network, std::vector<BusIndex> buses, PacOptions options, Random masks);
  PacRegion(Subnetwork subnetwork, PacOptions options, Random masks);
  ~PacRegion();

  const std::vector<BusIndex>& buses() const { return buses_; }
  /// The top bus of each region directly below, ascending. A port is a position here.
  const std::vector<BusIndex>& ports() const { return port_buses_; }

  /// Starts a clearing from where the last one ended. `bids` follow buses().
  void begin(std::vector<Bid> bids, const Terms& terms);
  /// Forgets the iterates, after a clearing that diverged.
  void reset();

  /// A line on which nothing is taken between two steps skips its update.
  void take(std::size_t port, const Request& request);
  void take(const Reply& reply);
  /// One iteration for every atom.
  void step();
  /// Simultaneous only, after a step and the requests that were made at the same time: the dual half of the iteration.
  void answer();
  const Request& request() const;
  const Reply& reply(std::size_t port) const;

  /// Asks the processor for the memory of the next step: first without `atoms`, and a little later with.
  void prefetch(bool atoms) const;

  int iterations() const { return iterations_; }
  /// The residuals of this region and all below it.
  const Progress& progress() const { return request().progress; }
  /// At the region that holds the substation: whether to stop, and why.
  std::optional<Status> verdict() const;
  /// Whether the iterates have run away. They must then not be sent.
  bool diverged() const { return diverged_; }
  /// Whether every cone would stay tight as an inequality, which makes a converged result the SOCP's global optimum.
  bool relaxation_exact() const;
  /// Follow buses().
  std::vector<BusResult> results() const;
  /// What request() and reply() would hold without their masks. It is never sent.
  const Triple& unmasked() const;
  Reply unmasked(std::size_t port) const;

 private:
  struct Node;
  Triple first_gains(double share_behind) const;
  void step(Node& node);
  void gather(Node& node);
  bool simultaneous() const { return options_.scheme == Scheme::kSimultaneous; }

  Subnetwork subnetwork_;
  std::vector<BusIndex> buses_, port_buses_;
  PacOptions options_;
  Random masks_;
  int window_;
  double mask_scale_;
  std::vector<Node> nodes_;
  std::vector<Coupling> couplings_;
  std::vector<std::size_t> port_couplings_;
  Terms terms_;
  double price_scale_ = 0;
  bool cold_ = true, diverged_ = false;
  int iterations_ = 0, settled_for_ = 0, pressed_for_ = 0;
};

/// NST-PAC with every atom in one region, from a cold start.
Solution solve_nst_pac(const Problem& problem, PacOptions options = {}, Random masks = Random(1));

}  // namespace feedermarket::primary
