#include "agents/devices/inverter_limits.hpp"

#include <algorithm>

namespace feedermarket {

primary::Block offer_under(const InverterState& inverter, primary::Block able) {
  const InverterLimits& limits = inverter.offered;
  for (double* mw : {&able.p.min, &able.p.max, &able.p.base}) *mw = std::clamp(*mw, limits.least_mw, limits.most_mw);
  if (limits.mvar) able.q = {*limits.mvar, *limits.mvar, *limits.mvar};
  return able;
}

Power output_under(const InverterState& inverter, Power wanted, const primary::Flex& able) {
  const InverterLimits& limits = inverter.now;
  const double undisturbed_mw = std::clamp(wanted.p_mw, limits.least_mw, limits.most_mw);
  const double drooped_mw = std::clamp(undisturbed_mw + inverter.droop_mw, able.min, able.max);
  return {std::clamp(drooped_mw, limits.least_mw, limits.most_mw), limits.mvar.value_or(wanted.q_mvar)};
}

}  // namespace feedermarket
