#include "coordinator/plant/island_controls.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace feedermarket {

namespace {

constexpr double kBalancedMw = 1e-7;

Power within(Power power, Power least, Power most) {
  return {std::clamp(power.p_mw, least.p_mw, most.p_mw), std::clamp(power.q_mvar, least.q_mvar, most.q_mvar)};
}

double drawn_mw(const IslandControls::Load& load) { return std::max(-load.wanted.p_mw, 0.0); }

}  // namespace

IslandControls::IslandControls(std::vector<Source> sources, std::vector<Load> loads)
    : sources_(std::move(sources)), loads_(std::move(loads)) {
  std::stable_sort(loads_.begin(), loads_.end(), [](const Load& a, const Load& b) { return a.priority < b.priority; });
  for (Source& source : sources_) {
    source.wanted = within(source.wanted, source.least, source.most);
    least_move_ += source.least - source.wanted;
    most_move_ += source.most - source.wanted;
  }
  for (const Load& load : loads_) load_mw_ += drawn_mw(load);
}

std::vector<double> IslandControls::shed_shares(double shed_mw) const {
  std::vector<double> shares(loads_.size());
  // Loads of equal priority are shed in equal shares.
  for (std::size_t first = 0, end = 0; first < loads_.size() && shed_mw > 0; first = end) {
    double class_mw = 0;
    for (; end < loads_.size() && loads_[end].priority == loads_[first].priority; ++end)
      class_mw += drawn_mw(loads_[end]);
    for (std::size_t k = first; k < end; ++k)
      shares[k] = drawn_mw(loads_[k]) > 0 ? std::min(shed_mw / class_mw, 1.0) : 0;
    shed_mw -= class_mw;
  }
  return shares;
}

Power IslandControls::relief(double shed_mw) const {
  const std::vector<double> shares = shed_shares(shed_mw);
  Power sum;
  for (std::size_t k = 0; k < loads_.size(); ++k) sum -= shares[k] * loads_[k].wanted;
  return sum;
}

double IslandControls::marginal_q_per_p() const {
  // Shedding a load of unity power factor still saves some reactive losses.
  constexpr double kLeast = 0.05;
  const double step_mw = 1e-3 * load_mw_;
  const double from_mw = std::min(shed_mw_, load_mw_ - step_mw);
  return step_mw > 0 ? std::max((relief(from_mw + step_mw) - relief(from_mw)).q_mvar / step_mw, kLeast) : kLeast;
}

IslandControls::Balance IslandControls::take_up(Power residual) {
  const Power needed = move_ + residual;
  const Power lacking = needed - most_move_;
  const double shed_mw =
      std::clamp(shed_mw_ + std::max(lacking.p_mw, lacking.q_mvar / marginal_q_per_p()), least_shed_mw_, load_mw_);
  const Power move = within(needed - (relief(shed_mw) - relief(shed_mw_)), least_move_, most_move_);
  const auto is_small = [](Power power, double mva) { return std::hypot(power.p_mw, power.q_mvar) < mva; };
  const bool shedding_stands = std::abs(shed_mw - shed_mw_) < kBalancedMw;
  if (shedding_stands && is_small(residual, kBalancedMw)) return Balance::kReached;
  if (shedding_stands && is_small(move - move_, kBalancedMw / 100)) return Balance::kImpossible;
  shed_mw_ = shed_mw;
  move_ = move;
  return Balance::kMoved;
}

bool IslandControls::shed_against_collapse() {
  constexpr double kStepShare = 0.05;
  if (least_shed_mw_ >= load_mw_) return false;
  const Power relief_before = relief(shed_mw_);
  least_shed_mw_ = shed_mw_ = std::min(shed_mw_ + kStepShare * load_mw_, load_mw_);
  move_ = within(move_ - (relief(shed_mw_) - relief_before), least_move_, most_move_);
  return true;
}

std::vector<Power> IslandControls::source_outputs() const {
  std::vector<Power> outputs;
  outputs.reserve(sources_.size());
  for (const Source& source : sources_) outputs.push_back(source.wanted);
  for (double Power::*part : {&Power::p_mw, &Power::q_mvar}) {
    double left = move_.*part;
    const auto room_of = [&](const Source& source) {
      return (move_.*part > 0 ? source.most : source.least).*part - source.wanted.*part;
    };
    // The grid-forming sources move first, and those of each group by equal shares of their room.
    for (const bool forms_grid : {true, false}) {
      double room = 0;
      for (const Source& source : sources_) room += source.forms_grid == forms_grid ? room_of(source) : 0;
      const double share = room != 0 ? std::clamp(left / room, 0.0, 1.0) : 0;
      for (std::size_t k = 0; k < sources_.size(); ++k) {
        if (sources_[k].forms_grid == forms_grid) outputs[k].*part += share * room_of(sources_[k]);
      }
      left -= share * room;
    }
  }
  return outputs;
}

Power IslandControls::injection() const {
  Power sum = move_ + relief(shed_mw_);
  for (const Source& source : sources_) sum += source.wanted;
  for (const Load& load : loads_) sum += load.wanted;
  return sum;
}

void IslandControls::write_injections(std::vector<Power>& injections) const {
  const std::vector<Power> outputs = source_outputs();
  for (std::size_t k = 0; k < sources_.size(); ++k) injections[index(sources_[k].sma)] = outputs[k];
  const std::vector<double> shares = shed_shares(shed_mw_);
  for (std::size_t k = 0; k < loads_.size(); ++k) injections[index(loads_[k].sma)] = (1 - shares[k]) * loads_[k].wanted;
}

void IslandControls::write_shed_shares(std::vector<double>& shares) const {
  const std::vector<double> own = shed_shares(shed_mw_);
  for (std::size_t k = 0; k < loads_.size(); ++k) shares[index(loads_[k].sma)] = own[k];
}

}  // namespace feedermarket
