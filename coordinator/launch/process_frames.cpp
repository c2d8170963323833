// The frames by which processes join a ProcessGroup. Their start, supervision and end are in process_group.cpp.

#include "coordinator/launch/process_group.hpp"
#include "support/error.hpp"
#include "support/holds.hpp"

namespace feedermarket {

void ProcessGroup::send(std::size_t key, const wire::Frame& frame) {
  if (!has_joined(key)) return;
  switchboard_.send(processes_[key].route, version(key), frame);
  ++control_frames_;
}

void ProcessGroup::send_directory(std::size_t key) {
  Process& process = processes_[key];
  wire::Directory directory;
  const auto list = [&](AgentId id) {
    const wire::Bound& address = processes_[key_of(id)].address;
    if (!is_down(id) && (directory.addresses.empty() || directory.addresses.back().id != id)) {
      directory.addresses.push_back({id, address.inbox, address.publisher});
    }
  };
  if (process.partners) {
    for (const AgentId id : *process.partners) list(id);
  } else if (runs_operator(process)) {
    list(kPmo);
    for (const AgentId smo : roster_.smos()) list(smo);
  } else {
    for (const AgentId id : process.plan.agents) list(superior(roster_.agents[index(id)]));
  }
  process.stage = Stage::kBound;
  send(key, directory);
}

bool ProcessGroup::read_frame() {
  const std::optional<Switchboard::Arrival> arrival = switchboard_.receive();
  if (!arrival) return false;
  std::optional<wire::Frame> frame = sockets_.decode(arrival->bytes);
  if (!frame) return true;
  ++control_frames_;
  const auto known = by_route_.find(arrival->route);
  if (known == by_route_.end()) {
    const auto* hello = std::get_if<wire::Hello>(&*frame);
    if (hello != nullptr) {
      greet(arrival->route, *hello, wire::version_of(arrival->bytes));
    } else {
      sockets_.count_dropped();
    }
    return true;
  }
  const std::size_t key = known->second;
  Process& process = processes_[key];
  process.silent_ticks = 0;
  moved_ =
      moved_ || !(std::holds_alternative<wire::Pong>(*frame) || std::holds_alternative<live::ClockReading>(*frame));
  std::visit(Overloaded{[&](wire::Bound& bound) {
                          process.address = bound;
                          process.stage = Stage::kBound;
                        },
                        [&](wire::Lookup& lookup) { answer(key, lookup); },
                        [&](wire::LookupFeeder&) {
                          if (!runs_operator(process))
                            refuse(key, "asks for the feeder, and has no operator to need it");
                          send(key, wire::FeederEntry{roster_.feeder_model()->data()});
                        },
                        [&](wire::Ready&) { process.stage = Stage::kReady; },
                        [&](wire::Pong& pong) {
                          moved_ = moved_ || pong.handled != process.pong.handled;
                          process.pong = pong;
                          process.owes_pong = false;
                        },
                        [&](wire::Failure& failure) { throw RunError(name(key) + " failed: " + failure.cause); },
                        [&](auto&) {
                          if (!owner_.take_frame(key, *frame)) sockets_.count_dropped();
                        }},
             *frame);
  return true;
}

void ProcessGroup::greet(const std::string& route, const wire::Hello& hello, std::uint32_t version) {
  const auto named = by_name_.find(hello.name);
  if (named == by_name_.end()) return sockets_.count_dropped();
  const std::size_t key = named->second;
  Process& process = processes_[key];
  if (process.stage == Stage::kDown || has_joined(key)) return sockets_.count_dropped();
  process.route = route;
  process.version = version;
  by_route_[route] = key;
  moved_ = true;
  wire::Welcome welcome;
  for (const AgentId id : process.plan.agents) welcome.setups.push_back(roster_.agents[index(id)]);
  owner_.fit_welcome(welcome, version);
  // In a live run a takeover must not wait for the coordinator.
  if (runs_operator(process)) describe_feeder(process, hello.looks_up && !welcome.live, welcome);
  send(key, std::move(welcome));
}

void ProcessGroup::describe_feeder(Process& process, bool looks_up, wire::Welcome& welcome) const {
  const FeederModel& feeder_model = *roster_.feeder_model();
  if (!looks_up || holds(process.plan.agents, kPmo)) {
    welcome.data = feeder_model.data();
    return;
  }
  welcome.overview = feeder_model.overview();
  std::set<AgentId>& partners = process.partners.emplace();
  for (const AgentId id : process.plan.agents) {
    partners.insert(superior(roster_.agents[index(id)]));
    if (!roster_.is_smo(id)) continue;
    const SmoArea& area = welcome.areas().emplace_back(feeder_model.area(id));
    partners.insert(area.above.value_or(kPmo));
    for (const BusData& bus_data : area.buses())
      partners.insert(bus_data.hosts_below.begin(), bus_data.hosts_below.end());
  }
}

void ProcessGroup::answer(std::size_t key, wire::Lookup lookup) {
  Process& process = processes_[key];
  if (!roster_.is_smo(lookup.smo) || !runs_operator(process))
    refuse(key, "asks for the area of an agent that is no SMO, or has no operator to need it");
  if (process.partners) process.partners->insert(lookup.smo);
  const wire::Bound& address = processes_[key_of(lookup.smo)].address;
  send(key, wire::Entry{roster_.feeder_model()->area(lookup.smo), {lookup.smo, address.inbox, address.publisher}});
}

}  // namespace feedermarket
