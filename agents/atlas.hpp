#pragma once

#include <functional>
#include <map>
#include <memory>

#include "agents/ward.hpp"

namespace feedermarket {

class District;

/// The feeder's public data as an SMO holds it: its own ward, and any other from the moment that it needs it for a
/// takeover. So its memory does not grow with the feeder.
class Atlas {
 public:
  using Source = std::function<Ward(AgentId smo)>;

  Atlas(Overview overview, Source source) : overview_(std::move(overview)), source_(std::move(source)) {}
  /// The district must outlive it.
  explicit Atlas(const District& district);
  explicit Atlas(const std::shared_ptr<const District>& district);

  const Overview& overview() const { return overview_; }
  const Ward& ward(AgentId smo);
  /// Of a bus in a ward that has been asked for.
  const Lot& lot(BusIndex bus) const { return *lots_.at(bus); }
  primary::Patch patch(const std::vector<BusIndex>& buses) const;
  /// From now on, patches hold this in place of the published section.
  void rewire(BusIndex bus, const phases::Section& section) { rewired_[bus] = section; }
  /// Of a bus in such a ward, or of a bus directly below one.
  AgentId host(BusIndex bus) const { return hosts_.at(bus); }

 private:
  Overview overview_;
  Source source_;
  std::map<AgentId, Ward> wards_;
  std::map<BusIndex, const Lot*> lots_;
  std::map<BusIndex, AgentId> hosts_;
  std::map<BusIndex, phases::Section> rewired_;
};

}  // namespace feedermarket
