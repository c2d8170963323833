#include <array>
#include <cmath>

#include "market/primary/newton/bus_subproblem.hpp"
#include "market/primary/newton/offer.hpp"

namespace feedermarket::primary::newton {
namespace {

class BalancedSubproblem final : public BusSubproblem {
 public:
  BalancedSubproblem(const SubnetworkBus& local_bus, const FeederSize& outline)
      : outline_(outline),
        standing_(local_bus.own),
        idle_v_above_(local_bus.above.idle_v),
        line_(local_bus.own.bus == 0 ? Line{} : local_bus.bus.line),
        shunt_g_(local_bus.bus.shunt_g_pu),
        shunt_b_(local_bus.bus.shunt_b_pu),
        v_min_(local_bus.bus.v_min_pu * local_bus.bus.v_min_pu),
        v_max_(local_bus.bus.v_max_pu * local_bus.bus.v_max_pu) {}

  std::size_t own() const override { return kPriceAboveP; }
  std::size_t flows() const override { return 2; }
  Port port(std::size_t /*child*/) const override { return {2, {kPriceP, kPriceQ, kVoltage}}; }
  std::span<const double> point() const override { return x_; }

  void start(const Start& start) override {
    const Price last = start.cold ? Price{} : terms_.lmp;
    if (start.cold) x_ = {0, 0, 0, 0, 0, standing_.idle_v, 0, 0, idle_v_above_};
    terms_ = start.terms;
    for (const Unknown k : {kPriceP, kPriceAboveP}) x_[k] += terms_.lmp.p_usd_per_mwh - last.p_usd_per_mwh;
    for (const Unknown k : {kPriceQ, kPriceAboveQ}) x_[k] += terms_.lmp.q_usd_per_mvarh - last.q_usd_per_mvarh;
    fixed_ = start.bid.fixed;
    const double scale = price_scale(terms_), current = squared_current();
    x_[kFlowP] = start.drawn[kPriceP] + line_.r_pu * current + shunt_g_ * x_[kVoltage] - fixed_.p_mw;
    x_[kFlowQ] = start.drawn[kPriceQ] + line_.x_pu * current - shunt_b_ * x_[kVoltage] - fixed_.q_mvar;
    offers_.clear();
    offers_.reserve(2 * start.bid.blocks.size());
    for (const Block& block : start.bid.blocks) {
      x_[kFlowP] -= offers_.emplace_back(block.p, kPriceP, x_[kPriceP], scale, start.mu).value();
      offers_.back().tie_reactive_power(block.q_per_p);
      x_[kFlowQ] -= offers_.back().tied_mvar();
      x_[kFlowQ] -= offers_.emplace_back(block.q, kPriceQ, x_[kPriceQ], scale, start.mu).value();
    }
    if (standing_.bus != 0) start_limits(start);
  }

  void stamp(Front& front, Tally& tally) const override {
    const auto bilinear = [&](Unknown a, Unknown b, double factor) {
      front.add(a, b, factor);
      front.constant(a) += factor * x_[b];
      front.constant(b) += factor * x_[a];
    };
    bilinear(kPriceAboveP, kFlowP, 1);
    bilinear(kPriceP, kFlowP, -1);
    bilinear(kPriceP, kVoltage, shunt_g_);
    bilinear(kPriceAboveQ, kFlowQ, 1);
    bilinear(kPriceQ, kFlowQ, -1);
    bilinear(kPriceQ, kVoltage, -shunt_b_);
    bilinear(kDrop, kVoltage, line_.child_scale);
    bilinear(kDrop, kVoltageAbove, -line_.parent_scale);
    bilinear(kDrop, kFlowP, 2 * line_.r_pu);
    bilinear(kDrop, kFlowQ, 2 * line_.x_pu);
    front.constant(kPriceP) -= fixed_.p_mw;
    front.constant(kPriceQ) -= fixed_.q_mvar;
    stamp_current(front);
    for (const Offer& offer : offers_) offer.stamp(offer.price_in(x_), front, tally);
    for (const SoftLimit& limit : limits_) stamp_limit(limit, front, tally);
    if (terms_.is_island && standing_.bus == 0) {
      for (const Unknown import : {kFlowP, kFlowQ}) front.hold_at_zero(import, x_[import]);
    }
  }

  void step(std::span<const double> step, double mu, Tally& tally) override {
    for (SoftLimit& limit : limits_) {
      const LimitKind kind = limit.limit().kind;
      const double rise = kind == LimitKind::kThermal
                              ? (x_[kFlowP] * step[kFlowP] + x_[kFlowQ] * step[kFlowQ]) / line_.limit_mva
                              : side(kind) * step[kVoltage];
      limit.step(excess(kind) + rise, mu, excess(kind));
    }
    constexpr double kLowestPrice = 10, kLowestSquaredVoltage = 0.1;
    tally.price_move =
        std::max(std::abs(step[kPriceP]), std::abs(step[kPriceQ])) / std::max(kLowestPrice, std::abs(x_[kPriceP]));
    tally.move_mw = std::max(std::abs(step[kFlowP]), std::abs(step[kFlowQ]));
    for (std::size_t k = 0; k < x_.size(); ++k) x_[k] += step[k];
    for (const Unknown k : {kVoltage, kVoltageAbove}) x_[k] = std::max(x_[k], kLowestSquaredVoltage);
    for (Offer& offer : offers_) offer.step(offer.price_in(x_), mu, tally);
  }

  bool relaxation_exact() const override {
    return current_worth() >= -1e-3 * price_scale(terms_) * std::hypot(line_.r_pu, line_.x_pu);
  }

  BusResult result() const override {
    BusResult result{fixed_,
                     {},
                     {x_[kFlowP], x_[kFlowQ]},
                     line_.r_pu * squared_current(),
                     std::sqrt(x_[kVoltage]),
                     {x_[kPriceP], x_[kPriceQ]}};
    result.blocks.reserve(offers_.size() / 2);
    for (std::size_t k = 0; k < offers_.size(); k += 2)
      result.injection += result.blocks.emplace_back(power_of_block(offers_[k], offers_[k + 1]));
    return result;
  }

 private:
  /// Voltages are squared. kDrop is the multiplier of the line's voltage drop.
  enum Unknown : std::size_t {
    kFlowP,
    kFlowQ,
    kDrop,
    kPriceP,
    kPriceQ,
    kVoltage,
    kPriceAboveP,
    kPriceAboveQ,
    kVoltageAbove
  };

  static double side(LimitKind kind) { return kind == LimitKind::kLowVoltage ? -1 : 1; }
  double squared_flow() const { return x_[kFlowP] * x_[kFlowP] + x_[kFlowQ] * x_[kFlowQ]; }
  double squared_current() const { return squared_flow() / (line_.parent_scale * x_[kVoltageAbove]); }
  double squared_impedance() const { return line_.r_pu * line_.r_pu + line_.x_pu * line_.x_pu; }
  double current_worth() const {
    return line_.r_pu * (terms_.loss_weight + x_[kPriceP]) + line_.x_pu * x_[kPriceQ] - squared_impedance() * x_[kDrop];
  }

  double excess(LimitKind kind) const {
    if (kind == LimitKind::kThermal) return (squared_flow() / line_.limit_mva - line_.limit_mva) / 2;
    return kind == LimitKind::kLowVoltage ? v_min_ - x_[kVoltage] : x_[kVoltage] - v_max_;
  }

  void start_limits(const Start& start) {
    const double price = price_scale(terms_), capacity_mw = outline_.capacity_mw, rating = line_.limit_mva;
    const auto local_bus = [&](std::size_t k, LimitKind kind, const SoftLimit::Scales& scales) {
      const SoftLimit limit({kind, standing_.bus}, scales, excess(kind), start,
                            start.cold ? 0 : limits_[k].multiplier());
      if (k < limits_.size()) {
        limits_[k] = limit;
      } else {
        limits_.push_back(limit);
      }
    };
    const SoftLimit::Scales voltage{10 * price * capacity_mw / outline_.buses,
                                    price / (2 * std::max(standing_.reach_pu, 1e-4 / capacity_mw)), 0.01, 10};
    limits_.reserve(rating > 0 ? 3 : 2);
    local_bus(0, LimitKind::kLowVoltage, voltage);
    local_bus(1, LimitKind::kHighVoltage, voltage);
    if (rating > 0)
      local_bus(2, LimitKind::kThermal, {3 * price * std::min(rating, capacity_mw), price, 0.1 * rating, 2 / rating});
  }

  void stamp_current(Front& front) const {
    const double u = x_[kVoltageAbove], over = 1 / (line_.parent_scale * u), current = squared_flow() * over;
    const double worth = current_worth(), z2 = squared_impedance();
    const std::array<Unknown, 3> unknowns{kFlowP, kFlowQ, kVoltageAbove};
    const std::array<double, 3> gradient{2 * x_[kFlowP] * over, 2 * x_[kFlowQ] * over, -current / u};
    for (std::size_t k = 0; k < 3; ++k) {
      front.constant(unknowns[k]) += worth * gradient[k];
      front.add(unknowns[k], kPriceP, line_.r_pu * gradient[k]);
      front.add(unknowns[k], kPriceQ, line_.x_pu * gradient[k]);
      front.add(unknowns[k], kDrop, -z2 * gradient[k]);
    }
    front.constant(kPriceP) += line_.r_pu * current;
    front.constant(kPriceQ) += line_.x_pu * current;
    front.constant(kDrop) -= z2 * current;
    // Where losses would earn money the true curvature is negative. Its size keeps the step one of descent.
    const double weight = std::abs(worth), per_u = -weight / u;
    front.at(kFlowP, kFlowP) += 2 * weight * over;
    front.at(kFlowQ, kFlowQ) += 2 * weight * over;
    front.add(kFlowP, kVoltageAbove, per_u * gradient[0]);
    front.add(kFlowQ, kVoltageAbove, per_u * gradient[1]);
    front.at(kVoltageAbove, kVoltageAbove) += 2 * per_u * gradient[2];
  }

  void stamp_limit(const SoftLimit& limit, Front& front, Tally& tally) const {
    const LimitKind kind = limit.limit().kind;
    const SoftLimit::Force force = limit.force(excess(kind), tally);
    if (kind != LimitKind::kThermal) {
      front.constant(kVoltage) += side(kind) * force.constant;
      front.per_mu(kVoltage) += side(kind) * force.per_mu;
      front.at(kVoltage, kVoltage) += force.stiffness;
      return;
    }
    for (const Unknown a : {kFlowP, kFlowQ}) {
      const double slope = x_[a] / line_.limit_mva;
      front.constant(a) += slope * force.constant;
      front.per_mu(a) += slope * force.per_mu;
      front.at(a, a) += limit.multiplier() / line_.limit_mva;
      for (const Unknown b : {kFlowP, kFlowQ}) front.at(a, b) += force.stiffness * slope * x_[b] / line_.limit_mva;
    }
  }

  FeederSize outline_;
  BusPosition standing_;
  double idle_v_above_;
  Line line_;  ///< at the substation, one without impedance from the wholesale market
  double shunt_g_, shunt_b_, v_min_, v_max_;
  Terms terms_;
  Power fixed_;
  std::array<double, kVoltageAbove + 1> x_{};
  std::vector<Offer> offers_;  ///< each block's P, then its Q
  std::vector<SoftLimit> limits_;
};

}  // namespace

std::unique_ptr<BusSubproblem> make_balanced_subproblem(const SubnetworkBus& local_bus, const FeederSize& outline) {
  return std::make_unique<BalancedSubproblem>(local_bus, outline);
}

}  // namespace feedermarket::primary::newton
