#include "coordinator/results/columns/rows.hpp"

namespace feedermarket {

std::vector<Column<AgentRow>> AgentRow::columns() {
  using Row = AgentRow;
  return {
      {"agent", [](const Row& it) { return cell::text(it.agent); }},
      {"role", [](const Row& it) { return cell::text(it.role); }},
      {"bus", [](const Row& it) { return cell::text(it.bus); }},
      {"operator", [](const Row& it) { return cell::text(it.superior); }},
      {"kind", [](const Row& it) { return it.member != nullptr ? cell::text(name(it.member->kind)) : cell::blank(); }},
      {"rating_kw",
       [](const Row& it) { return it.member != nullptr ? cell::kilo(it.member->rating_mw) : cell::blank(); }},
      {"phase", [](const Row& it) { return cell::text(it.phases); }, has_phases_in_grid},
  };
}

std::vector<Column<EffortRow>> EffortRow::columns() {
  using Row = EffortRow;
  return {
      {"agent", [](const Row& it) { return cell::text(it.agent); }},
      {"waiting_s", [](const Row& it) { return cell::latency(static_cast<double>(it.effort.waiting_ns) / 1e9); }},
      {"computing_s", [](const Row& it) { return cell::latency(static_cast<double>(it.effort.computing_ns) / 1e9); }},
      {"messages", [](const Row& it) { return cell::integer(it.effort.messages); }},
      {"transmissions", [](const Row& it) { return cell::integer(it.effort.transmissions); }},
      {"lost", [](const Row& it) { return cell::integer(it.effort.lost); }},
  };
}

std::vector<Column<EventRow>> EventRow::columns() {
  using Row = EventRow;
  return {
      {"time_s", [](const Row& it) { return cell::seconds(it.event.time_s); }},
      {"source", [](const Row& it) { return cell::text(it.event.source); }},
      {"event", [](const Row& it) { return cell::text(it.event.kind); }},
      {"target", [](const Row& it) { return cell::text(it.event.target); }},
      {"value_kw", [](const Row& it) { return cell::kilo(it.event.value_mw); }},
      {"detail", [](const Row& it) { return cell::text(it.event.detail); }},
  };
}

std::vector<Column<MessageRow>> MessageRow::columns() {
  using Row = MessageRow;
  return {
      {"time_s", [](const Row& it) { return cell::latency(it.sent.sent_s); }},
      {"arrival_s", [](const Row& it) { return it.sent.delivered ? cell::latency(it.sent.arrival_s) : cell::blank(); }},
      {"from", [](const Row& it) { return cell::text(it.from); }},
      {"to", [](const Row& it) { return cell::text(it.to); }},
      {"type", [](const Row& it) { return cell::text(message_name(it.sent.type)); }},
      {"bytes", [](const Row& it) { return cell::integer(it.sent.bytes); }},
      {"transmissions", [](const Row& it) { return cell::integer(it.sent.transmissions); }},
      {"delivered", [](const Row& it) { return cell::integer(it.sent.delivered); }},
      {"forged", [](const Row& it) { return cell::integer(it.sent.forged); }},
  };
}

}  // namespace feedermarket
