#include "agents/smo/switchgear.hpp"

#include "agents/role.hpp"
#include "agents/switching/grid_changes.hpp"

namespace feedermarket {

void SmoSwitchgear::sense(const step::Switchgear& step, Context& context) {
  const bool has_changed = learn(step.changes);
  if (!step.states.empty()) context.send(kPmo, mail::SwitchStates{step.states, step.is_news});
  // The repeats reach those who were down or cut off when it happened.
  if (!has_changed && !(step.repeats && !step.changes.empty())) return;
  for (std::size_t rank = 0; rank < smos_; ++rank) {
    const AgentId smo = OperatorRoster::smo_of_rank(rank);
    if (smo != self_) context.send(smo, mail::Changes{known_});
  }
}

bool SmoSwitchgear::learn(const GridChanges& changes) {
  const bool is_news = merge_changes(changes, known_);
  has_news_ = has_news_ || is_news;
  return is_news;
}

void SmoSwitchgear::carry_out(const mail::SwitchOrder& order, Context& context) {
  if (context.now_s() <= order.valid_until_s)
    context.record(record::SwitchStarted{context.now_s(), order.branch, order.closes});
}

}  // namespace feedermarket
