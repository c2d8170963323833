#include "market/restoration/supply.hpp"

#include <algorithm>
#include <functional>

namespace feedermarket::restoration {

Loads Supply::visit_group(ZoneIndex first, const std::vector<SwitchState>& states) {
  Loads loads;
  is_visited_[first] = true;
  feeding_[first] = kNoSwitch;
  visited_.push_back(first);
  for (std::size_t next = visited_.size() - 1; next < visited_.size(); ++next) {
    const ZoneIndex zone = visited_[next];
    loads += zones_.all[zone].loads;
    for (const SwitchIndex k : zones_.all[zone].switches) {
      if (!states[k].is_closed || k == feeding_[zone]) continue;
      const ZoneIndex other = zones_.switches[k].other_end(zone);
      if (is_visited_[other]) {
        if (first == 0) loop_switch_ = k;
        continue;
      }
      is_visited_[other] = true;
      feeding_[other] = k;
      visited_.push_back(other);
    }
  }
  return loads;
}

void Supply::find(const std::vector<SwitchState>& states) {
  visited_.clear();
  boundary_.clear();
  gains_usd_per_h_.clear();
  is_visited_.assign(zones_.all.size(), false);
  feeding_.resize(zones_.all.size());
  loop_switch_ = kNoSwitch;
  served_usd_per_h_ = visit_group(0, states).value_usd_per_h;
  supplied_ = visited_.size();
  const auto leads_on = [&](SwitchIndex k, ZoneIndex zone) {
    return !states[k].is_closed && !states[k].is_fixed && !is_visited_[zones_.switches[k].other_end(zone)];
  };
  for (std::size_t next = 0; next < supplied_; ++next) {
    for (const SwitchIndex k : zones_.all[visited_[next]].switches) {
      if (leads_on(k, visited_[next])) boundary_.push_back(k);
    }
  }
  for (std::size_t next = 0; next < visited_.size() && visited_.size() < zones_.all.size(); ++next) {
    const ZoneIndex zone = visited_[next];
    for (const SwitchIndex k : zones_.all[zone].switches) {
      if (!leads_on(k, zone)) continue;
      const Loads loads = visit_group(zones_.switches[k].other_end(zone), states);
      served_usd_per_h_ += loads.held_usd_per_h();
      gains_usd_per_h_.push_back(loads.value_usd_per_h - loads.held_usd_per_h());
    }
  }
  for (ZoneIndex zone = 0; visited_.size() < zones_.all.size(); ++zone) {
    if (!is_visited_[zone]) served_usd_per_h_ += visit_group(zone, states).held_usd_per_h();
  }
  std::sort(gains_usd_per_h_.begin(), gains_usd_per_h_.end(), std::greater());
}

std::optional<std::size_t> Supply::closings_for(double usd_per_h) const {
  double most_usd_per_h = served_usd_per_h_;
  for (std::size_t closings = 0; most_usd_per_h < usd_per_h; ++closings) {
    if (closings == gains_usd_per_h_.size()) return std::nullopt;
    most_usd_per_h += gains_usd_per_h_[closings];
    if (most_usd_per_h >= usd_per_h) return closings + 1;
  }
  return 0;
}

std::vector<SwitchIndex> Supply::loop() const {
  if (loop_switch_ == kNoSwitch) return {};
  const auto way_up = [&](ZoneIndex zone) {
    std::vector<SwitchIndex> way;
    for (; zone != 0; zone = zones_.switches[feeding_[zone]].other_end(zone)) way.push_back(feeding_[zone]);
    return way;
  };
  std::vector<SwitchIndex> one = way_up(zones_.switches[loop_switch_].from);
  std::vector<SwitchIndex> other = way_up(zones_.switches[loop_switch_].to);
  while (!one.empty() && !other.empty() && one.back() == other.back()) {
    one.pop_back();
    other.pop_back();
  }
  one.insert(one.end(), other.begin(), other.end());
  one.push_back(loop_switch_);
  return one;
}

std::vector<bool> Supply::fixed_buses(const std::vector<SwitchState>& states) const {
  std::vector<bool> is_fixed(zones_.all.size());
  is_fixed[0] = true;
  for (std::size_t next = 1; next < supplied_; ++next) {
    const ZoneIndex zone = visited_[next];
    is_fixed[zone] = states[feeding_[zone]].is_fixed && is_fixed[zones_.switches[feeding_[zone]].other_end(zone)];
  }
  std::vector<bool> buses(zones_.of_bus.size());
  for (std::size_t bus = 0; bus < buses.size(); ++bus) buses[bus] = is_fixed[zones_.of_bus[bus]];
  return buses;
}

}  // namespace feedermarket::restoration
