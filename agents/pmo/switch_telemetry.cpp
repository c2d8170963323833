#include "agents/pmo/switch_telemetry.hpp"

#include <utility>

namespace feedermarket {

namespace {

template <class Item>
void set_membership(std::set<Item>& items, Item item, bool is_member) {
  if (is_member) {
    items.insert(item);
  } else {
    items.erase(item);
  }
}

}  // namespace

SwitchTelemetry::SwitchTelemetry(std::shared_ptr<const FeederModel> feeder_model, double period_s)
    : feeder_model_(std::move(feeder_model)),
      normal_(feeder_model_->normal_network()),
      longest_age_s_(2.5 * period_s),
      heard_s_(feeder_model_->smos()) {}

bool SwitchTelemetry::is_normally_on(ElementId element) const {
  return element == kSubstationSupply || (!is_source(element) && normal_.conducts(branch_of(element)));
}

void SwitchTelemetry::take(AgentId from, const std::vector<ElementState>& states, double now_s) {
  if (const std::size_t rank = OperatorRoster::rank_of(from); rank < heard_s_.size()) heard_s_[rank] = now_s;
  for (const ElementState& state : states) {
    const bool is_branch = index(branch_of(state.element)) < normal_.branches.size();
    if (!is_branch && !is_source(state.element) && state.element != kSubstationSupply) continue;
    set_membership(abnormal_, state.element, (state.is_on >= 0.5) != is_normally_on(state.element));
    if (is_branch) set_membership(overridden_, branch_of(state.element), state.is_overridden >= 0.5);
  }
}

AgentId SwitchTelemetry::owner_of(BranchId branch) const {
  return feeder_model_->host(normal_.branches[index(branch)].to);
}

std::vector<bool> SwitchTelemetry::silent_smos(double now_s) const {
  std::vector<bool> silent;
  silent.reserve(heard_s_.size());
  for (const std::optional<double>& heard_s : heard_s_) silent.push_back(!heard_s || now_s > *heard_s + longest_age_s_);
  return silent;
}

}  // namespace feedermarket
