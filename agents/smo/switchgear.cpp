#include "agents/smo/switchgear.hpp"

#include <algorithm>

#include "agents/role.hpp"
#include "agents/switching/grid_changes.hpp"

namespace feedermarket {

void SmoSwitchgear::sense(const step::Switchgear& step, Context& context) {
  const auto is_known = [&](const ChangeCount& sensed) {
    return std::any_of(known_.begin(), known_.end(),
                       [&](const ChangeCount& it) { return it.element == sensed.element && it.count >= sensed.count; });
  };
  const bool has_changed = !std::all_of(step.changes.begin(), step.changes.end(), is_known);
  learn(step.changes);
  if (!step.states.empty()) context.send(kPmo, mail::SwitchStates{step.states, step.is_news});
  // The repeats reach those who were down or cut off when it happened.
  if (!has_changed && !(step.repeats && !step.changes.empty())) return;
  for (std::size_t rank = 0; rank < smos_; ++rank) {
    const AgentId smo = OperatorRoster::smo_of_rank(rank);
    if (smo != self_) context.send(smo, mail::Changes{known_});
  }
}

void SmoSwitchgear::learn(const GridChanges& changes) { merge_changes(changes, known_); }

void SmoSwitchgear::carry_out(const mail::SwitchOrder& order, Context& context) {
  if (context.now_s() <= order.valid_until_s)
    context.record(record::SwitchStarted{context.now_s(), order.branch, order.closes});
}

}  // namespace feedermarket
