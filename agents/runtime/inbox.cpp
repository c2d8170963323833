#include "agents/runtime/inbox.hpp"

#include <algorithm>
#include <tuple>

namespace feedermarket {

std::vector<Envelope>& Inbox::sorted() {
  const auto key = [](const Envelope& mail) { return std::tie(mail.arrival_s, mail.phase, mail.from); };
  const auto earlier = [&](const Envelope& a, const Envelope& b) { return key(a) < key(b); };
  if (!std::is_sorted(mail_.begin(), mail_.end(), earlier)) std::stable_sort(mail_.begin(), mail_.end(), earlier);
  return mail_;
}

bool Inbox::is_superseded(const Envelope& mail) {
  std::uint32_t& newest = newest_[{mail.from, mail.body.index()}];
  newest = std::max(newest, mail.phase);
  return mail.phase < newest;
}

}  // namespace feedermarket
