#include "agents/sma/bidder.hpp"

namespace feedermarket {
namespace {

/// Offers what capability() gives for its kind of device, and obeys.
class Truthful final : public Bidder {
 public:
  primary::Block offer(const Outlook& outlook) override { return outlook.capability; }
  Power act(const Outlook& outlook, const std::optional<secondary::Award>& award) override {
    return award ? award->setpoint : baseline(outlook.capability);
  }
};

}  // namespace

Cloned<Bidder> make_truthful(const Device& /*device*/) { return Truthful(); }

}  // namespace feedermarket
