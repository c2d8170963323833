#pragma once

#include "agents/setup.hpp"

namespace feedermarket {

/// The wholesale market operator: clears the real-time market with the feeder as demand, and tells the PMO its price.
class Wmo final : public Agent {
 public:
  Wmo(WmoSetup setup, WholesaleSolver solver);
  void handle(const Envelope& message, Context& context) override;

 private:
  WmoSetup setup_;
  WholesaleSolver solver_;
  double import_mw_;  ///< the last that the PMO reported
};

/// The market of one interval, with this import of one feeder.
wholesale::Market market_with_feeder(const WmoSetup& setup, ProfileMultipliers multipliers, double import_mw);

}  // namespace feedermarket
