#include "agents/pmo/telemetry_store.hpp"

#include <algorithm>

namespace feedermarket {

TelemetryStore::TelemetryStore(const std::vector<std::string>& smo_names, double period_s)
    : longest_age_s_(2.5 * period_s), counts_(smo_names.size(), true), sent_(smo_names.size()) {
  smos_.reserve(smo_names.size());
  for (const std::string& name : smo_names) smos_.push_back({name});
}

void TelemetryStore::take(AgentId smo, const detection::Report& report) {
  if (const std::size_t rank = OperatorRoster::rank_of(smo); rank < smos_.size()) smos_[rank].report = report;
}

void TelemetryStore::take(const std::vector<detection::Measurement>& measurements) {
  for (const detection::Measurement& it : measurements) measurements_[{it.bus, it.phase}] = it;
}

void TelemetryStore::note_broadcast(AgentId smo, double usd_per_mwh, double now_s) {
  if (smos_.empty()) return;
  std::deque<SentPrice>& sent = sent_.at(OperatorRoster::rank_of(smo));
  if (sent.empty() || sent.back().usd_per_mwh != usd_per_mwh) sent.push_back({now_s, usd_per_mwh});
}

void TelemetryStore::count_only(const std::vector<AgentId>& smos) {
  if (counts_.empty()) return;
  counts_.assign(counts_.size(), false);
  for (const AgentId smo : smos) counts_[OperatorRoster::rank_of(smo)] = true;
}

void TelemetryStore::complete(detection::Reading& reading) {
  const double oldest_s = reading.time_s - longest_age_s_;
  reading.smos_are_in_order = !smos_.empty();
  bool some_heard = false;
  bool some_missed = false;
  for (std::size_t rank = 0; rank < smos_.size(); ++rank) {
    std::deque<SentPrice>& sent = sent_[rank];
    while (sent.size() > 1 && sent[1].time_s < oldest_s) sent.pop_front();
    std::optional<detection::Report>& report = smos_[rank].report;
    if (report && (report->time_s < oldest_s || !counts_[rank])) report.reset();
    if (!counts_[rank]) continue;
    if (!report || sent.empty()) {
      reading.smos_are_in_order = false;
      continue;
    }
    const double heard_usd_per_mwh = report->heard_usd_per_mwh;
    const auto was_heard = [&](const SentPrice& it) { return it.usd_per_mwh == heard_usd_per_mwh; };
    if (!report->has_award || std::none_of(sent.begin(), sent.end(), was_heard)) reading.smos_are_in_order = false;
    some_heard = some_heard || was_heard(sent.back());
    some_missed = some_missed || (!was_heard(sent.back()) && report->time_s > sent.back().time_s);
  }
  reading.broadcast_was_missed = some_missed && !some_heard;
  reading.smos = smos_;
  std::erase_if(measurements_, [&](const auto& entry) { return entry.second.time_s < oldest_s; });
  for (const auto& [place, measurement] : measurements_) reading.measurements.push_back(measurement);
}

}  // namespace feedermarket
