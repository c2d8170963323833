#include "agents/pmo/supplied_part.hpp"

namespace feedermarket {

detection::Calibration calibration_of_part(detection::Calibration whole, const FeederModel& as_read,
                                           const IslandMarket& part) {
  Nameplate all;
  Nameplate supplied;
  for (BusIndex bus = 0; bus < as_read.feeder().size(); ++bus) {
    all += as_read.data().nameplates[bus];
    if (part.tree.has(bus)) supplied += as_read.data().nameplates[bus];
  }
  const auto share = [](double part_mw, double all_mw) { return all_mw != 0 ? part_mw / all_mw : 1; };
  for (detection::Response& response : whole.responses) {
    response.load_mw *= share(supplied.load.p_mw, all.load.p_mw);
    response.pv_mw *= share(supplied.pv_mw, all.pv_mw);
  }
  // Their layout holds only in the normal state.
  whole.sensors = {};
  return whole;
}

}  // namespace feedermarket
