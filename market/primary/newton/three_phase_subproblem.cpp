#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <utility>
#include "grid/network/phases/lost_phases.hpp"
#include "market/primary/newton/bus_subproblem.hpp"
#include "market/primary/newton/complex_terms.hpp"
#include "market/primary/newton/legs.hpp"
#include "market/primary/newton/network_terms.hpp"
#include "market/primary/newton/offer.hpp"
#include "market/primary/newton/passive_buses.hpp"
#include "market/primary/newton/phase_results.hpp"

namespace feedermarket::primary::newton {

namespace {

using phases::Leg;

/// What the bid's loads inject at their baselines, without its sources.
std::vector<Power> loads_by_connection_point(const Bid& bid, std::size_t connection_points) {
  std::vector<Power> loads(connection_points);
  const auto add_if_load = [&](std::size_t connection_point, Power baseline) {
    if (baseline.p_mw < 0) loads.at(connection_point) += baseline;
  };
  for (std::size_t k = 0; k < bid.fixed_at.size(); ++k) add_if_load(k, bid.fixed_at[k]);
  for (std::size_t k = 0; k < bid.blocks.size(); ++k)
    add_if_load(bid.connection_points().at(k), {bid.blocks[k].p.base, bid.blocks[k].q.base});
  return loads;
}

/// The Lagrangian is `Re(conj(lambda) (what leaves a node - J)) + Re(conj(nu) (V - a U + z J))`, with the import at the
/// substation's price. Losses are the import plus all injections, so their weight adds to both.
class ThreePhaseSubproblem final : public BusSubproblem {
 public:
  ThreePhaseSubproblem(const SubnetworkBus& local_bus, const FeederSize& outline)
      : outline_(outline),
        standing_(local_bus.own),
        bus_(local_bus.bus),
        section_(local_bus.section.value_or(phases::Section{})) {
    std::size_t next = 0;
    const auto take = [&](std::size_t complex_count) { return std::exchange(next, next + 2 * complex_count); };
    const auto take_loops = [&](const std::vector<phases::Loop>& loops) {
      for (const phases::Loop& loop : loops) loops_[loop.tie] = {take(loop.conductors), take(loop.conductors)};
    };
    const std::size_t nodes = section_.nodes.size();
    trades_ = take(2 * section_.connection_points().size());
    amps_ = take(nodes);
    lambda_ = take(nodes);
    volts_ = take(nodes);
    nu_ = take(nodes);
    take_loops(section_.loops_met);
    island_worth_ = take(standing_.bus == 0 ? 1 : 0);
    lambda_above_ = take(section_.above.size());
    volts_above_ = take(section_.above.size());
    take_loops(section_.loops_above);
    x_.resize(next);
    for (const phases::ConnectionPoint& point : section_.connection_points())
      dependences_.emplace_back(point.follows_voltage() ? point.legs.size() : 0, VoltageDependence(point));
  }

  std::size_t own() const override { return lambda_above_; }
  std::size_t flows() const override { return 2 * section_.above.size(); }
  std::span<const double> point() const override { return x_; }
  void rewire(const SubnetworkBus& local_bus) override { section_ = local_bus.section.value_or(section_); }

  Port port(std::size_t child) const override {
    const phases::Spur& spur = section_.spurs.at(child);
    Port port{2 * spur.nodes.size()};
    for (const std::size_t first : {lambda_, volts_}) {
      for (const std::size_t node : spur.nodes)
        port.coupling().insert(port.coupling().end(), {first + 2 * node, first + 2 * node + 1});
    }
    for (const phases::Loop& loop : spur.loops) {
      for (std::size_t k = 0; k < 4 * std::size_t{loop.conductors}; ++k)
        port.coupling().push_back(loops_.at(loop.tie).amps + k);
    }
    return port;
  }

  void start(const Start& start) override {
    const Terms last = start.cold ? Terms{} : terms_;
    const Complex last_worth = start.cold ? 0 : worth();
    terms_ = start.terms;
    if (start.cold) std::fill(x_.begin(), x_.end(), 0);
    if (holds_island()) put(island_worth_, at(island_worth_) + worth() - last_worth);
    for (std::size_t k = 0; k < section_.nodes.size(); ++k) {
      if (start.cold) put(volts_ + 2 * k, section_.nodes[k].start);
      put(lambda_ + 2 * k, at(lambda_ + 2 * k) + (worth() - last_worth) * at(volts_ + 2 * k));
    }
    for (std::size_t k = 0; k < section_.above.size(); ++k) {
      if (start.cold) put(volts_above_ + 2 * k, section_.above[k]);
      put(lambda_above_ + 2 * k, at(lambda_above_ + 2 * k) + (worth() - last_worth) * at(volts_above_ + 2 * k));
    }
    show_voltages(&VoltageDependence::start);
    start_offers(start, last.lmp);
    if (has_lost_legs(section_)) rated_loads_ = loads_by_connection_point(start.bid, fixed_.size());
    follow_lost_legs();
    for (std::size_t k = 0; k < section_.nodes.size() && start.cold; ++k)
      put(amps_ + 2 * k, Complex(start.drawn[lambda_ + 2 * k], start.drawn[lambda_ + 2 * k + 1]) + device_amps(k));
    start_limits(start);
  }

  void stamp(Front& front, Tally& tally) const override {
    stamp_network(front);
    for (std::size_t connection_point = 0; connection_point < section_.connection_points().size(); ++connection_point)
      stamp_connection_point(connection_point, front);
    for (const phases::NonMarketDevice& non_market_device : section_.non_market_devices()) {
      for (const Leg& leg : non_market_device.legs) stamp_non_market_device(non_market_device, leg, front);
    }
    for (const Offer& offer : offers_) offer.stamp(offer.price_in(x_), front, tally);
    for (const Bound& bound : bounds_) stamp_bound(bound, front, tally);
  }

  void step(std::span<const double> step, double mu, Tally& tally) override {
    for (Bound& bound : bounds_) {
      const double rise = 2 * bound.weight *
                          (x_[bound.unknown] * step[bound.unknown] + x_[bound.unknown + 1] * step[bound.unknown + 1]);
      bound.limit.step(excess(bound) + rise, mu, excess(bound));
    }
    constexpr double kLowestPrice = 10;
    for (std::size_t connection_point = 0; connection_point < section_.connection_points().size(); ++connection_point) {
      const std::size_t price = price_of(connection_point);
      tally.price_move = std::max(tally.price_move, std::max(std::abs(step[price]), std::abs(step[price + 1])) /
                                                        std::max(kLowestPrice, std::abs(x_[price])));
    }
    for (std::size_t k = amps_; k < lambda_; ++k) tally.move_mw = std::max(tally.move_mw, std::abs(step[k]));
    for (std::size_t k = 0; k < x_.size(); ++k) x_[k] += step[k];
    show_voltages(&VoltageDependence::follow);
    follow_lost_legs();
    for (Offer& offer : offers_) offer.step(offer.price_in(x_), mu, tally);
  }

  /// The problem is not convex, and nothing is relaxed.
  bool relaxation_exact() const override { return false; }

  BusResult result() const override {
    BusResult result;
    for (std::size_t connection_point = 0; connection_point < section_.connection_points().size(); ++connection_point) {
      // The unknown is the price of power at rated voltage, and the result is that of what is really drawn.
      const VoltageFactors factors = voltage_factors(connection_point);
      const auto per_real = [](double price, double factor) { return factor > 0 ? price / factor : price; };
      const Complex price = at(price_of(connection_point));
      result.connection_points().push_back({phases_of(section_.connection_points()[connection_point], section_.nodes),
                                            fixed_[connection_point],
                                            {per_real(price.real(), factors.p), per_real(price.imag(), factors.q)},
                                            factors});
    }
    for (std::size_t k = 0; k < offers_.size(); k += 2) {
      result.connection_points()[(offers_[k].balance() - trades_) / 4].injection +=
          result.blocks.emplace_back(power_of_block(offers_[k], offers_[k + 1]));
    }
    for (std::size_t k = 0; k < rated_loads_.size(); ++k) {
      if (!section_.connection_points()[k].lost_legs.empty()) result.connection_points()[k].injection = rated_loads_[k];
    }
    for (std::size_t k = 0; k < section_.nodes.size(); ++k) {
      const Complex volts = at(volts_ + 2 * k);
      const Power injection = as_power(-volts * std::conj(device_amps(k)));
      result.injection += injection;
      if (section_.nodes[k].phase != 0)
        result.phases.push_back(
            phase_result(section_.nodes[k].phase, injection, volts, at(lambda_ + 2 * k), terms_.loss_weight));
    }
    take_means_of_phases(result);
    add_flows(result);
    return result;
  }

 private:
  struct LoopUnknowns {
    std::size_t amps, kappa;
  };
  /// `weight |x|^2` is at most `most`.
  struct Bound {
    SoftLimit limit;
    std::size_t unknown;
    double weight, most;
  };
  static Power as_power(Complex mva) { return {mva.real(), mva.imag()}; }
  Complex at(std::size_t unknown) const { return {x_[unknown], x_[unknown + 1]}; }
  void put(std::size_t unknown, Complex value) {
    x_[unknown] = value.real();
    x_[unknown + 1] = value.imag();
  }
  /// A connection point's unknowns are what it injects, and then the price of that.
  std::size_t power_of(std::size_t connection_point) const { return trades_ + 4 * connection_point; }
  std::size_t price_of(std::size_t connection_point) const { return power_of(connection_point) + 2; }
  Complex worth() const { return {terms_.lmp.p_usd_per_mwh + terms_.loss_weight, -terms_.lmp.q_usd_per_mvarh}; }
  bool holds_island() const { return terms_.is_island && standing_.bus == 0; }
  double excess(const Bound& bound) const { return bound.weight * std::norm(at(bound.unknown)) - bound.most; }

  Ends ends_of(Leg leg) const {
    Ends ends;
    for (const auto& [node, sign] : {std::pair{leg.from, 1.0}, {leg.to, -1.0}}) {
      if (node == 0) continue;
      const std::size_t k = node - 1;
      const End& end = ends.items.at(ends.count++) = {volts_ + 2 * k, lambda_ + 2 * k, sign * section_.nodes[k].turn};
      ends.volts += end.turn * at(end.volts);
      ends.lambda += end.turn * at(end.lambda);
    }
    return ends;
  }

  static Complex drawn_by(const phases::NonMarketDevice& non_market_device, double across_pu) {
    const auto [p, q] = non_market_device.response.at(across_pu / non_market_device.rated_pu);
    return {p * non_market_device.leg_mva.real(), q * non_market_device.leg_mva.imag()};
  }

  double across_pu(Leg leg) const { return std::sqrt(std::norm(ends_of(leg).volts)); }

  void show_voltages(void (VoltageDependence::*take)(double)) {
    for (std::size_t point = 0; point < dependences_.size(); ++point) {
      const std::vector<Leg>& legs = section_.connection_points()[point].legs;
      for (std::size_t k = 0; k < dependences_[point].size(); ++k) (dependences_[point][k].*take)(across_pu(legs[k]));
    }
  }

  const phases::Matrix& shunt() const { return rated_loads_.empty() ? section_.shunt : shunt_with_lost_legs_; }

  void follow_lost_legs() {
    if (rated_loads_.empty()) return;
    std::vector<Complex> volts(section_.nodes.size());
    for (std::size_t k = 0; k < volts.size(); ++k) volts[k] = at(volts_ + 2 * k);
    shunt_with_lost_legs_ = shunt_with_lost_legs(section_, rated_loads_, volts);
  }

  VoltageFactors voltage_factors(std::size_t connection_point) const {
    const std::vector<VoltageDependence>& by_leg = dependences_[connection_point];
    if (by_leg.empty()) return {};
    const std::vector<Leg>& legs = section_.connection_points()[connection_point].legs;
    Complex sum;
    for (std::size_t k = 0; k < legs.size(); ++k) sum += by_leg[k].at(across_pu(legs[k]));
    sum /= static_cast<double>(legs.size());
    return {sum.real(), sum.imag()};
  }

  Complex device_amps(std::size_t node) const {
    Complex sum;
    const auto add = [&](Leg leg, auto drawn) {
      const Ends ends = ends_of(leg);
      for (const End& end : ends) {
        if (end.volts == volts_ + 2 * node && ends.volts != 0.0)
          sum += std::conj(end.turn * drawn(std::abs(ends.volts)) / ends.volts);
      }
    };
    for (std::size_t point = 0; point < section_.connection_points().size(); ++point) {
      const std::vector<Leg>& legs = section_.connection_points()[point].legs;
      const std::vector<VoltageDependence>& by_leg = dependences_[point];
      const Complex rated = -at(power_of(point)) / static_cast<double>(legs.size());
      for (std::size_t k = 0; k < legs.size(); ++k)
        add(legs[k], [&](double pu) { return by_leg.empty() ? rated : scaled(rated, by_leg[k].at(pu)); });
    }
    for (const phases::NonMarketDevice& device : section_.non_market_devices()) {
      for (const Leg& leg : device.legs) add(leg, [&](double pu) { return drawn_by(device, pu); });
    }
    return sum;
  }

  void start_offers(const Start& start, Price last) {
    fixed_ = start.bid.fixed_at;
    fixed_.resize(section_.connection_points().size());
    for (std::size_t connection_point = 0; connection_point < fixed_.size(); ++connection_point) {
      x_[price_of(connection_point)] += terms_.lmp.p_usd_per_mwh - last.p_usd_per_mwh;
      x_[price_of(connection_point) + 1] += terms_.lmp.q_usd_per_mvarh - last.q_usd_per_mvarh;
      put(power_of(connection_point), {fixed_[connection_point].p_mw, fixed_[connection_point].q_mvar});
    }
    offers_.clear();
    for (std::size_t k = 0; k < start.bid.blocks.size(); ++k) {
      std::size_t price = price_of(start.bid.connection_points().at(k));
      for (const Flex& flex : {start.bid.blocks[k].p, start.bid.blocks[k].q}) {
        x_[price - 2] += offers_.emplace_back(flex, price, x_[price], price_scale(terms_), start.mu).value();
        ++price;
      }
      Offer& active = offers_[2 * k];
      active.tie_reactive_power(start.bid.blocks[k].q_per_p);
      x_[active.balance() - 1] += active.tied_mvar();
    }
  }

  void start_limits(const Start& start) {
    const double price = price_scale(terms_), capacity_mw = outline_.capacity_mw;
    const auto live =
        std::count_if(section_.nodes.begin(), section_.nodes.end(), [](const auto& node) { return node.phase != 0; });
    const double rating = bus_.line.limit_mva / std::max(static_cast<double>(live), 1.0);
    const SoftLimit::Scales voltage{3 * price * capacity_mw / outline_.buses,
                                    price / (2 * std::max(standing_.reach_pu, 1e-4 / capacity_mw)), 0.01, 10};
    std::vector<Bound> bounds;
    const auto local_bus = [&](LimitKind kind, const SoftLimit::Scales& scales, std::size_t unknown, double weight,
                               double most) {
      const double last = start.cold ? 0 : bounds_[bounds.size()].limit.multiplier();
      const SoftLimit limit({kind, standing_.bus}, scales, weight * std::norm(at(unknown)) - most, start, last);
      bounds.push_back({limit, unknown, weight, most});
    };
    for (std::size_t k = 0; k < section_.nodes.size(); ++k) {
      if (section_.nodes[k].phase == 0) continue;
      if (section_.limited) {
        local_bus(LimitKind::kLowVoltage, voltage, volts_ + 2 * k, -1, -bus_.v_min_pu * bus_.v_min_pu);
        local_bus(LimitKind::kHighVoltage, voltage, volts_ + 2 * k, 1, bus_.v_max_pu * bus_.v_max_pu);
      }
      if (rating > 0)
        local_bus(LimitKind::kThermal, {3 * price * std::min(rating, capacity_mw), price, 0.1 * rating, 2 / rating},
                  amps_ + 2 * k, 0.5 / rating, rating / 2);
    }
    bounds_ = std::move(bounds);
  }

  void pair(Front& front, std::size_t a, std::size_t b, Complex factor) const {
    stamp_product(x_, a, b, factor, front);
  }

  /// `multiplier` and `amps` count the far end's conductors, and `near` places the near end's.
  template <class Near>
  void stamp_link(Front& front, const phases::Link& link, std::size_t multiplier, std::size_t amps, std::size_t lambda,
                  std::size_t volts, Near near) const {
    for (std::size_t i = 0; i < link.a.rows; ++i) {
      for (std::size_t j = 0; j < link.a.rows; ++j) pair(front, multiplier + 2 * i, amps + 2 * j, link.z(i, j));
      for (std::size_t j = 0; j < link.a.columns; ++j) {
        pair(front, multiplier + 2 * i, volts + 2 * near(j), -link.a(i, j));
        if (standing_.bus != 0 || multiplier != nu_) pair(front, lambda + 2 * near(j), amps + 2 * i, link.c(j, i));
      }
    }
    for (std::size_t i = 0; i < link.b.rows; ++i) {
      for (std::size_t j = 0; j < link.b.rows; ++j)
        pair(front, lambda + 2 * near(i), volts + 2 * near(j), link.b(i, j));
    }
  }

  void stamp_network(Front& front) const {
    const auto arrive = [&](std::size_t multiplier, std::size_t amps, std::size_t node) {
      pair(front, multiplier, volts_ + 2 * node, 1);
      pair(front, lambda_ + 2 * node, amps, -1);
    };
    stamp_link(front, section_.link, nu_, amps_, lambda_above_, volts_above_, [](std::size_t k) { return k; });
    for (std::size_t i = 0; i < section_.nodes.size(); ++i) {
      arrive(nu_ + 2 * i, amps_ + 2 * i, i);
      if (holds_island()) {
        stamp_island_source(x_, {amps_ + 2 * i, volts_ + 2 * i, island_worth_}, front);
      } else if (standing_.bus == 0) {
        pair(front, amps_ + 2 * i, volts_ + 2 * i, worth());
      }
      for (std::size_t j = 0; j < section_.nodes.size(); ++j)
        pair(front, lambda_ + 2 * i, volts_ + 2 * j, shunt()(i, j));
    }
    for (std::size_t unused = island_worth_; unused < lambda_above_ && !holds_island(); ++unused)
      front.hold_at_zero(unused, 0);
    for (const phases::TieEnd& end : section_.ties) {
      const LoopUnknowns loop = loops_.at(end.tie);
      if (end.link)
        stamp_link(front, *end.link, loop.kappa, loop.amps, lambda_, volts_,
                   [&](std::size_t k) { return end.nodes[k]; });
      for (std::size_t k = 0; k < end.nodes.size() && !end.link; ++k)
        arrive(loop.kappa + 2 * k, loop.amps + 2 * k, end.nodes[k]);
    }
  }

  void stamp_connection_point(std::size_t connection_point, Front& front) const {
    const std::size_t power = power_of(connection_point), price = price_of(connection_point);
    pair(front, price, power, 1);
    front.constant(price) -= fixed_[connection_point].p_mw;
    front.constant(price + 1) -= fixed_[connection_point].q_mvar;
    const phases::ConnectionPoint& point = section_.connection_points()[connection_point];
    const TradedLeg traded{power, at(power), -1 / static_cast<double>(point.legs.size())};
    const std::vector<VoltageDependence>& by_leg = dependences_[connection_point];
    // In an island, to shed one load so that a lower voltage relieves the others is not convex, and the steps would
    // diverge. So there the bids count at constant power, and what the voltage adds to them is taken as it stands.
    const bool trades_constant_power = by_leg.empty() || terms_.is_island;
    if (trades_constant_power) front.constant(power) += terms_.loss_weight;
    for (std::size_t k = 0; k < point.legs.size(); ++k) {
      const Ends ends = ends_of(point.legs[k]);
      if (!trades_constant_power) {
        stamp_traded_leg(ends, traded, by_leg[k], terms_.loss_weight, front);
        continue;
      }
      stamp_traded_leg(ends, traded, front);
      if (by_leg.empty()) continue;
      const double leg_pu = std::abs(ends.volts);
      const Complex rated = traded.share * traded.injected;
      stamp_dependent_leg(ends, leg_pu, {scaled(rated, by_leg[k].at(leg_pu)) - rated}, terms_.loss_weight, front);
    }
  }

  void stamp_non_market_device(const phases::NonMarketDevice& non_market_device, Leg leg, Front& front) const {
    // Wide enough to round the kinks of the models, at which the iteration could swing for ever.
    constexpr double kStepPu = 2e-4;
    const Ends ends = ends_of(leg);
    const double r = std::abs(ends.volts);
    if (r < 2 * kStepPu) return;
    const Complex drawn = drawn_by(non_market_device, r);
    const Complex higher = drawn_by(non_market_device, r + kStepPu);
    const Complex lower = drawn_by(non_market_device, r - kStepPu);
    const Draw draw{drawn, (higher - lower) / (2 * kStepPu), (higher - 2.0 * drawn + lower) / (kStepPu * kStepPu)};
    stamp_dependent_leg(ends, r, draw, terms_.loss_weight, front);
  }

  void stamp_bound(const Bound& bound, Front& front, Tally& tally) const {
    const SoftLimit::Force force = bound.limit.force(excess(bound), tally);
    for (const std::size_t a : {bound.unknown, bound.unknown + 1}) {
      const double slope = 2 * bound.weight * x_[a];
      front.constant(a) += slope * force.constant;
      front.per_mu(a) += slope * force.per_mu;
      front.at(a, a) += 2 * std::max(bound.weight, 0.0) * bound.limit.multiplier();
      for (const std::size_t b : {bound.unknown, bound.unknown + 1})
        front.at(a, b) += force.stiffness * slope * 2 * bound.weight * x_[b];
    }
  }

  /// Adds a link's losses, and returns the power that enters it. `near` places the conductors of that end.
  template <class Near>
  Power pass(const phases::Link& link, std::size_t volts, std::size_t amps, Near near, BusResult& result) const {
    Complex in;
    for (std::size_t i = 0; i < link.b.rows; ++i) {
      Complex drawn;
      for (std::size_t j = 0; j < link.b.columns; ++j) drawn += link.b(i, j) * at(volts + 2 * near(j));
      for (std::size_t j = 0; j < link.c.columns; ++j) drawn += link.c(i, j) * at(amps + 2 * j);
      in += at(volts + 2 * near(i)) * std::conj(drawn);
    }
    result.loss_mw += in.real();
    for (std::size_t i = 0; i < link.a.rows; ++i) {
      Complex far_volts;
      for (std::size_t j = 0; j < link.a.columns; ++j) far_volts += link.a(i, j) * at(volts + 2 * near(j));
      for (std::size_t j = 0; j < link.z.columns; ++j) far_volts -= link.z(i, j) * at(amps + 2 * j);
      result.loss_mw -= (far_volts * std::conj(at(amps + 2 * i))).real();
    }
    return as_power(in);
  }

  void add_flows(BusResult& result) const {
    if (standing_.bus != 0)
      result.inflow = pass(
          section_.link, volts_above_, amps_, [](std::size_t k) { return k; }, result);
    for (std::size_t i = 0; i < section_.nodes.size(); ++i) {
      const Complex volts = at(volts_ + 2 * i);
      if (standing_.bus == 0) result.inflow += as_power(volts * std::conj(at(amps_ + 2 * i)));
      for (std::size_t j = 0; j < section_.nodes.size(); ++j)
        result.loss_mw += (volts * std::conj(shunt()(i, j) * at(volts_ + 2 * j))).real();
    }
    for (const phases::TieEnd& end : section_.ties) {
      if (end.link)
        pass(
            *end.link, volts_, loops_.at(end.tie).amps, [&](std::size_t k) { return end.nodes[k]; }, result);
    }
  }

  FeederSize outline_;
  BusPosition standing_;
  Bus bus_;
  phases::Section section_;
  /// Where each group of unknowns begins.
  std::size_t trades_, amps_, lambda_, volts_, nu_, island_worth_, lambda_above_, volts_above_;
  std::map<std::uint32_t, LoopUnknowns> loops_;  ///< by tie: the currents that it delivers, and their multipliers
  std::vector<double> x_;
  Terms terms_;
  std::vector<Power> fixed_;   ///< by connection point
  std::vector<Offer> offers_;  ///< each block's P, then its Q
  std::vector<Bound> bounds_;
  /// By connection point and leg. One that holds its power has none.
  std::vector<std::vector<VoltageDependence>> dependences_;
  std::vector<Power> rated_loads_;  ///< by connection point; empty unless one has lost a phase
  phases::Matrix shunt_with_lost_legs_;
};

}  // namespace

NodeValues node_values(const phases::Section& section, std::span<const double> point) {
  // As the subproblem's constructor orders them.
  const std::size_t size = 2 * section.nodes.size();
  const std::span<const double> rest = point.subspan(4 * section.connection_points().size());
  return {rest.first(size), rest.subspan(size, size), rest.subspan(2 * size, size), rest.subspan(3 * size, size)};
}

std::unique_ptr<BusSubproblem> make_three_phase_subproblem(const SubnetworkBus& local_bus, const FeederSize& outline) {
  return std::make_unique<ThreePhaseSubproblem>(local_bus, outline);
}

}  // namespace feedermarket::primary::newton
