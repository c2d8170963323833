#include "coordinator/launch/validation.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace feedermarket {
namespace {

using Fault = std::optional<std::string>;

Fault unknown_among(const std::vector<AgentId>& named, std::size_t count) {
  for (const AgentId id : named) {
    if (index(id) >= count) return fmt::format("names agent {}, and there is none", index(id));
  }
  return std::nullopt;
}

Fault fault_in(const Record& record, AgentId agent, const AgentRoster& roster) {
  const auto& role = roster.agents[index(agent)].role;
  const std::size_t agents = roster.agents.size();
  const auto unless = [](bool sound, const char* fault) { return sound ? std::nullopt : Fault(fault); };
  if (const auto* notice = std::get_if<record::Notice>(&record)) return unknown_among({notice->suspect}, agents);
  if (const auto* sent = std::get_if<record::Sent>(&record)) return unknown_among({sent->to}, agents);
  if (const auto* heard = std::get_if<record::Overheard>(&record)) return unknown_among({heard->to}, agents);
  if (const auto* bell = std::get_if<record::MailArrival>(&record)) return unknown_among({bell->to}, agents);
  if (std::holds_alternative<record::Injection>(record))
    return unless(std::holds_alternative<SmaSetup>(role), "holds an Injection, which only an SMA records");
  if (const auto* settled = std::get_if<record::Settled>(&record)) {
    const auto* smo = std::get_if<SmoSetup>(&role);
    return unless(smo != nullptr && settled->smas.size() == smo->members.size(),
                  "does not settle with each of its SMAs once");
  }
  if (const auto* wholesale = std::get_if<record::WholesaleCleared>(&record)) {
    const auto* wmo = std::get_if<WmoSetup>(&role);
    const auto known = [&](std::uint32_t branch) { return branch < wmo->market.grid.branches.size(); };
    return unless(wmo != nullptr && std::all_of(wholesale->congested.begin(), wholesale->congested.end(), known),
                  "names a branch of no wholesale market of its own");
  }
  if (!roster.is_operator(agent)) return "holds a record that only the PMO or an SMO makes";
  if (const auto* shed = std::get_if<record::LoadShed>(&record)) {
    const auto* smo = std::get_if<SmoSetup>(&role);
    const auto is_share = [](double share) { return share >= 0 && share <= 1; };
    return unless(smo != nullptr && (shed->shares.empty() || shed->shares.size() == smo->members.size()) &&
                      std::all_of(shed->shares.begin(), shed->shares.end(), is_share),
                  "does not shed a share from 0 to 1 of each of its SMAs");
  }
  if (const auto* seated = std::get_if<record::Seated>(&record)) {
    for (const std::vector<AgentId>* named : {&seated->members, &seated->taken_over}) {
      for (const AgentId id : *named) {
        if (!roster.is_operator(id)) return fmt::format("names SMO {}, and there is none", index(id));
      }
    }
    return std::nullopt;
  }
  if (const auto* cleared = std::get_if<record::Cleared>(&record)) {
    const auto known = [&](const record::BusOutcome& bus) {
      return bus.bus < roster.feeder_model()->feeder().size() && bus.phases.size() == bus.result.phases.size();
    };
    return unless(std::all_of(cleared->buses.begin(), cleared->buses.end(), known),
                  "names a bus that the feeder lacks, or not each of its phases");
  }
  return std::nullopt;
}

template <class Type>
bool has_record(const Report& report) {
  return std::any_of(report.records.begin(), report.records.end(),
                     [](const Record& it) { return std::holds_alternative<Type>(it); });
}

}  // namespace

std::optional<std::string> fault_in(const wire::Idle& idle, AgentId agent, const AgentRoster& roster) {
  for (const std::vector<wire::Tally>* tallies : {&idle.mail_sent, &idle.peer_sent, &idle.peer_received}) {
    for (const wire::Tally& tally : *tallies) {
      if (Fault fault = unknown_among({tally.from, tally.to}, roster.agents.size())) return fault;
    }
  }
  for (const Report& report : idle.reports) {
    if (report.agent != agent)
      return fmt::format("is for agent {}, but it is agent {}", index(report.agent), index(agent));
    for (const Record& record : report.records) {
      if (Fault fault = fault_in(record, agent, roster)) return fault;
    }
  }
  return std::nullopt;
}

std::optional<std::string> fault_in(const live::News& news, const AgentRoster& roster) {
  const AgentId agent = news.report.agent;
  std::vector<AgentId> named;
  std::vector<const std::vector<Record>*> lists{&news.report.records};
  for (const live::Receipt& receipt : news.receipts) named.insert(named.end(), {receipt.from, receipt.message.to});
  for (const Envelope& value : news.meter_values) {
    if (value.from != agent || !std::holds_alternative<mail::Reading>(value.body))
      return "holds a meter value that is no Reading of its own";
    named.push_back(value.to);
  }
  for (const live::AttemptPart& part : news.parts) {
    named.push_back(part.attempt.leader);
    lists.push_back(&part.records);
  }
  for (const std::vector<Record>* records : lists) {
    for (const Record& record : *records) {
      if (Fault fault = fault_in(record, agent, roster)) return fault;
    }
  }
  return unknown_among(named, roster.agents.size());
}

std::optional<std::string> fault_in(const Report& report, const Envelope& step, const AgentRoster& roster) {
  // A clearing, or a roll call across a slow link, can take an operator's clock far ahead.
  constexpr double kSpareS = 60, kLongestClearingS = 86400;
  const bool clears = std::holds_alternative<step::Clear>(step.body) || std::holds_alternative<step::Lead>(step.body) ||
                      std::holds_alternative<step::Wake>(step.body);
  const double longest_s =
      roster.agents[index(step.to)].network.protocol.wait_s + (clears ? kLongestClearingS : kSpareS);
  if (report.agent != step.to) return fmt::format("is missing for its step at {:g} s", step.arrival_s);
  if (report.clock_s < step.arrival_s || report.clock_s > step.arrival_s + longest_s) {
    return fmt::format("has the clock at {:g} after a step at {:g} s; give it in seconds from the start of the run",
                       report.clock_s, step.arrival_s);
  }
  if (std::holds_alternative<step::Act>(step.body) && !has_record<record::Injection>(report))
    return "on Act lacks the Injection";
  if (std::holds_alternative<step::Settle>(step.body) && !has_record<record::Settled>(report))
    return "on Settle lacks Settled";
  if (std::holds_alternative<step::Meter>(step.body) && !has_record<record::Watched>(report))
    return "on Meter lacks Watched";
  return std::nullopt;
}

}  // namespace feedermarket
