#pragma once

#include "coordinator/scenario/scenario.hpp"

namespace feedermarket {

/// How the load and the sun at each SMA differ from the forecast. It depends on the seed and the time alone, so a run
/// and its twin meet the same.
class Truth {
 public:
  explicit Truth(const Scenario& scenario);

  /// The weather at every agent, by id, in a secondary interval no earlier than the last.
  std::vector<Weather> at(std::uint32_t interval, Weather forecast);

 private:
  /// A first-order autoregression with a standard deviation of 1.
  struct Wander {
    Random stream;
    double value = 0;
  };
  /// The errors of load or of PV.
  struct Field {
    double Weather::*part;
    double deviation;  ///< of one SMA
    Wander common;
    std::vector<std::pair<AgentId, Wander>> own;
  };

  std::size_t agents_;
  double common_share_, decay_;
  std::vector<Field> fields_;
  std::uint32_t drawn_ = 0;  ///< intervals
};

}  // namespace feedermarket
