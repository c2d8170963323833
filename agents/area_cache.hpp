#pragma once

#include <functional>
#include <map>
#include <memory>

#include "agents/area.hpp"

namespace feedermarket {

class FeederModel;

/// The feeder's public data as an SMO holds it: its own area, and any other from the moment that it needs it for a
/// takeover. So its memory does not grow with the feeder.
class AreaCache {
 public:
  using Source = std::function<SmoArea(AgentId smo)>;
  using WholeSource = std::function<std::shared_ptr<const FeederModel>()>;

  AreaCache(Overview overview, Source source, WholeSource whole = {})
      : overview_(std::move(overview)), source_(std::move(source)), whole_source_(std::move(whole)) {}
  /// The feeder model must outlive it.
  explicit AreaCache(const FeederModel& feeder_model);
  explicit AreaCache(const std::shared_ptr<const FeederModel>& feeder_model);

  const Overview& overview() const { return overview_; }
  const SmoArea& area(AgentId smo);
  /// Of a bus in an area that has been asked for.
  const BusData& bus_data(BusIndex bus) const { return *buses_.at(bus); }
  primary::Subnetwork subnetwork(const std::vector<BusIndex>& buses) const;
  /// From now on, subnetworks hold this in place of the published section.
  void update_taps(BusIndex bus, const phases::Section& section) { updated_sections_[bus] = section; }
  /// Likewise for the substation's voltage.
  void update_slack_voltage(double v_pu) { v_slack_pu_ = v_pu; }
  const std::map<BusIndex, phases::Section>& updated_sections() const { return updated_sections_; }
  std::optional<double> updated_slack_voltage() const { return v_slack_pu_; }
  /// All of the feeder, which it needs once a switch has moved. Throws RunError if it has no way to get that.
  const std::shared_ptr<const FeederModel>& whole();
  /// Of a bus in such an area, or of a bus directly below one.
  AgentId host(BusIndex bus) const { return hosts_.at(bus); }

  // Names of earlier releases.
  const SmoArea& ward(AgentId smo) { return area(smo); }
  const BusData& lot(BusIndex bus) const { return bus_data(bus); }
  primary::Subnetwork patch(const std::vector<BusIndex>& buses) const { return subnetwork(buses); }
  void rewire(BusIndex bus, const phases::Section& section) { update_taps(bus, section); }

 private:
  Overview overview_;
  Source source_;
  WholeSource whole_source_;
  std::shared_ptr<const FeederModel> whole_;
  std::map<AgentId, SmoArea> areas_;
  std::map<BusIndex, const BusData*> buses_;
  std::map<BusIndex, AgentId> hosts_;
  std::map<BusIndex, phases::Section> updated_sections_;
  std::optional<double> v_slack_pu_;
};

}  // namespace feedermarket
