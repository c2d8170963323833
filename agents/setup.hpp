#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "agents/agent.hpp"
#include "agents/area_cache.hpp"
#include "agents/comms_plan.hpp"
#include "agents/role.hpp"
#include "agents/switching_data.hpp"
#include "compat/names/plain_name.hpp"
#include "market/wholesale/real_time.hpp"

namespace feedermarket {

enum class Solver : std::uint8_t { kNstPac, kCentral, kNewton };

/// What every operator knows of the feeder. It holds no bid and no cost.
struct PublicData {
  std::vector<Bus> buses;
  std::vector<double> capacity_mw;    ///< per bus: connected load plus generation
  std::vector<Nameplate> nameplates;  ///< per bus
  std::vector<BusIndex> smo_buses;    ///< ascending; the SMO of rank k, nearest the substation first, is agent k + 1
  /// Per bus, for a market in three phases; otherwise empty.
  std::vector<phases::Section> sections;
  std::vector<std::vector<Nameplate>> outlets;
  FEEDERMARKET_PLAIN_NAME(connection_points, outlets)
  std::optional<SwitchingData> switching;  ///< a feeder that was read from a scenario has it
};

/// PublicData with what follows from it, shared by the operators in one process.
class FeederModel {
 public:
  explicit FeederModel(PublicData data);

  const PublicData& data() const { return data_; }
  const Feeder& feeder() const { return network_->feeder(); }
  const std::shared_ptr<const primary::PacNetwork>& network() const { return network_; }
  /// These two are for a model that has its switching data.
  const SwitchingData& switching() const { return data_.switching.value(); }
  GridNetwork normal_network() const { return GridNetwork::of(feeder(), switching().branches); }
  const std::vector<double>& x_over_r() const { return x_over_r_; }
  std::size_t smos() const { return data_.smo_buses.size(); }
  /// By rank.
  const std::vector<AgentId>& smo_ids() const { return smo_ids_; }
  BusIndex bus_of(AgentId smo) const { return data_.smo_buses[OperatorRoster::rank_of(smo)]; }
  /// The SMO that hosts the bus's atom: its own, else the nearest above it, else the feeder head.
  AgentId host(BusIndex bus) const { return hosts_[bus]; }
  /// The buses an SMO hosts, ascending.
  const std::vector<BusIndex>& hosted(AgentId smo) const { return hosted_[OperatorRoster::rank_of(smo)]; }
  /// The SMO that hosts the bus above this one's; nothing at the feeder head.
  std::optional<AgentId> above(AgentId smo) const;
  int depth(AgentId smo) const { return depths_[OperatorRoster::rank_of(smo)]; }
  /// What is connected at each point of the bus. Empty unless the market models every conductor.
  std::vector<Nameplate> connection_points(BusIndex bus) const;
  /// Those of these buses of which the market has a section.
  std::vector<BusIndex> with_sections(std::vector<BusIndex> buses) const;
  Overview overview() const;
  SmoArea area(AgentId smo) const;

  // Names of earlier releases.
  SmoArea ward(AgentId smo) const { return area(smo); }

 private:
  PublicData data_;
  std::shared_ptr<const primary::PacNetwork> network_;
  std::vector<double> x_over_r_;
  std::vector<AgentId> smo_ids_;
  std::vector<AgentId> hosts_;
  std::vector<std::vector<BusIndex>> hosted_;
  std::vector<int> depths_;
};

inline constexpr AgentId kHead{1};

/// Of the SMO at this bus.
inline std::string smo_name(const Bus& bus) { return "smo-" + bus.name; }

struct Defences {
  bool plausibility = true;
  bool isolation = true;
  double bid_margin = 0.5;  ///< how far a load's baseline may be from its forecast or its meter
  double lowest_price_usd_per_mwh = -1e9, highest_price_usd_per_mwh = 1e9;
  double highest_delta = 1;
};

/// The timers of operators that keep their own time. They are set from the network's design, not from its state.
struct Pacing {
  double response_s = 5;    ///< from a broadcast to the re-dispatch
  double deadline_s = 300;  ///< allowed to a clearing
  double mail_wait_s = 2;
  double patience_s = 30;  ///< with a silent neighbour
  double brief_s = 1;      ///< with one that is probably gone
  double spread_s = 0;     ///< for news to cross the tree of SMOs and reach the SMAs
  double lag_s = 0;        ///< from the start of a secondary interval to the meters' reading
  double clearing_s = 0;   ///< that a slow but undisturbed clearing takes

  /// After a switching, until the markets have cleared on the new topology.
  double switching_s() const { return response_s + deadline_s; }
  /// For the reports of one event to reach the PMO. On a perfect network they come at once.
  double telemetry_wait_s() const { return spread_s > 0 ? mail_wait_s : 0; }
};

struct PrimaryRules {
  Solver solver = Solver::kNstPac;
  double loss_weight = 10;
  primary::PacOptions pac;
  Defences defences;
  Pacing pacing;
  bool three_phase = false;
  std::optional<mitigation::SurchargeLimit> surcharge_limit;  ///< on settlement prices
};

/// What a surcharge is paid and charged on.
enum class SurchargeBasis : std::uint8_t {
  kAll,
  kDeviations,  ///< only the departures from the schedule before the incident
};

struct SecondaryRules {
  secondary::Rules rules = secondary::Rules::kPractical;
  double period_s = 60;
  double tolerance = 0.01;
  double tariff_band = 0.05;  ///< practical: either side of the settlement price, as a share of it
  Price tariff_cap{200, 20};  ///< as published
  double budget_horizon_s = 86400;
  int score_window = 15;
  double score_tolerance = 0.02;
  double alert_mw = 1e9;  ///< the SMO reports an unscheduled change at its bus beyond this
  SurchargeBasis surcharge = SurchargeBasis::kAll;
};

struct PmoSetup {
  PrimaryRules primary;
  mitigation::Policy policy;
  std::optional<AgentId> wholesale_operator;
  std::string detector_code, mitigator_code;  ///< for OwnCode, in place of the policy's
};

struct Member {
  AgentId id{};
  Resource kind = Resource::kLoad;
  Nameplate nameplate;
  double rating_mw = 0;
  /// Where it is connected, on a three-phase grid.
  std::uint32_t outlet = 0;
  FEEDERMARKET_PLAIN_NAME(connection_point, outlet)
  phases::PhaseSet phases;
};

/// A lie of an SMO's own: it bids one kind of its resources at a multiple of their true cost.
struct Misreport {
  Window window;
  Resource kind = Resource::kGenerator;
  double factor = 1;
};

struct SmoSetup {
  PrimaryRules primary;
  SecondaryRules secondary;
  std::vector<Member> members;            ///< consecutive ids
  std::optional<primary::Bid> given_bid;  ///< in place of its members' offers, for a single clearing
  Price standing_price;                   ///< until the first broadcast is heard
  std::vector<Misreport> misreports;
  /// By member: its device's limits as it has registered them, without its costs. Empty if the SMO has no use for them.
  std::vector<Device> registered;
};

/// A row of bidders().
enum class Strategy : std::uint8_t { kTruthful, kPlanning };

struct SmaSetup {
  AgentId smo{};
  Device device;
  TrackingError habit;
  FEEDERMARKET_PLAIN_NAME(tracking_error, habit)
  Strategy strategy = Strategy::kTruthful;
  std::string code;  ///< for OwnCode, in place of the strategy
};

struct WmoSetup {
  wholesale::Market market;
  BusIndex bus = 0;    ///< of the feeder
  double feeders = 1;  ///< how many like it stand behind the bus
  bool follows_load = true;
  double q_share = 0;
  double first_import_mw = 0;  ///< until the PMO has reported one
};

/// All that one agent is told at its start.
struct Setup {
  AgentId id{};
  std::string name;
  std::uint64_t seed = 0;
  std::variant<PmoSetup, SmoSetup, SmaSetup, WmoSetup> role;
  comms::Plan network;
};

inline AgentRole role_of(const Setup& setup) { return static_cast<AgentRole>(setup.role.index()); }

/// Whose publications the agent hears, and to whom it reports: an SMA's SMO, or else the PMO.
AgentId superior(const Setup& setup);

/// Those of its texts that name a user's code.
std::vector<std::string*> codes_of(Setup& setup);
bool has_code(const Setup& setup);

/// Everyone in a run, by id.
struct AgentRoster {
  std::shared_ptr<const FeederModel> district;
  FEEDERMARKET_PLAIN_NAME(feeder_model, district)
  std::vector<Setup> agents;

  AgentRole role(AgentId id) const { return role_of(agents.at(index(id))); }
  /// Both are false for an id that no agent has.
  bool is_smo(AgentId id) const { return index(id) < agents.size() && role(id) == AgentRole::kSecondaryOperator; }
  bool is_operator(AgentId id) const { return index(id) < agents.size() && feedermarket::is_operator(role(id)); }
  /// By rank.
  const std::vector<AgentId>& smos() const { return feeder_model()->smo_ids(); }
  const SmoSetup& smo(AgentId id) const { return std::get<SmoSetup>(agents[index(id)].role); }

  /// The wholesale market operator, who comes last if there is one.
  const WmoSetup* wmo() const { return std::get_if<WmoSetup>(&agents.back().role); }
  /// An SMA as its SMO knows it.
  const Member& member(AgentId sma) const;
  const Device& device(AgentId sma) const { return std::get<SmaSetup>(agents[index(sma)].role).device; }
  BusIndex bus_of_sma(AgentId sma) const { return feeder_model()->bus_of(superior(agents[index(sma)])); }
  const std::string& name(AgentId id) const { return agents[index(id)].name; }
};

using CentralSolver = std::function<primary::Solution(const primary::Problem&)>;
using WholesaleSolver =
    std::function<wholesale::RealTime(const wholesale::Market&, const std::vector<wholesale::FalseDatum>&)>;
class Bidder;
/// Makes strategies from a user's code, which this program cannot run by itself. They may throw RunError.
class OwnCode {
 public:
  virtual ~OwnCode() = default;

  virtual Cloned<Bidder> bidder(const std::string& agent, const std::string& code, const Device& device) = 0;
  virtual Cloned<detection::Detector> detector(const std::string& code, const mitigation::Policy& policy) = 0;
  virtual std::function<mitigation::MakeMitigator> mitigator(const std::string& code) = 0;
};

/// Empty in the small agent program, which links neither Ipopt nor Clp.
struct Solvers {
  CentralSolver central;
  WholesaleSolver wholesale;
  std::shared_ptr<OwnCode> own_code;
};

/// `feeder_model` may be null for an SMA. Defined in runtime/, which knows every role.
std::unique_ptr<Agent> make_agent(const Setup& setup, std::shared_ptr<const FeederModel> feeder_model, Solvers solvers);
/// For an SMO that looks the public data up as it needs it.
std::unique_ptr<Agent> make_smo(const Setup& setup, std::shared_ptr<AreaCache> area_cache);

}  // namespace feedermarket
