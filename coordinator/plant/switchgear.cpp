#include "coordinator/plant/switchgear.hpp"

#include <algorithm>

#include "agents/switching/grid_changes.hpp"
#include "grid/topology/island.hpp"
#include "grid/topology/topology.hpp"

namespace feedermarket {

using Hold = GridFault::Kind;

Switchgear::Switchgear(const Scenario& scenario, Scheduler& scheduler)
    : scenario_(scenario),
      data_(scenario.roster().feeder_model()->switching()),
      scheduler_(scheduler),
      normal_(GridNetwork::of(scenario.feeder(), data_.branches)),
      network_(normal_) {
  for (const NetworkBranch& branch : normal_.branches) is_set_closed_.push_back(branch.status == BranchStatus::kClosed);
}

ElementState Switchgear::state_of(ElementId element) const {
  const auto number = [](bool flag) { return flag ? 1.0 : 0.0; };
  if (element == kSubstationSupply) return {element, number(network_.has_substation())};
  if (is_source(element)) return {element, number(network_.buses[bus_of_source(element)].forms_grid())};
  const BranchId branch = branch_of(element);
  const bool is_closed = network_.conducts(branch);
  return {element, number(is_closed), number(held_.contains(branch) && is_closed != is_set_closed_[index(branch)])};
}

void Switchgear::note_change(ElementId element, Event event) {
  const auto known =
      std::find_if(changes_.begin(), changes_.end(), [&](const ChangeCount& it) { return it.element == element; });
  merge_changes({{element, known != changes_.end() ? known->count + 1 : 1}}, changes_);
  ++changes_made_;
  scheduler_.note(std::move(event));
}

void Switchgear::set_branch(BranchId branch, bool is_closed, const char* source, const char* kind) {
  if (network_.conducts(branch) == is_closed) return;
  network_.toggle(branch);
  if (kind == nullptr) kind = is_closed ? "switch-closed" : "switch-opened";
  note_change(element_of(branch), {now_s_, source, kind, network_.name(branch)});
  dropped_.clear();
}

double Switchgear::start_operation(const record::SwitchStarted& started) {
  const double end_s = std::max(started.time_s + data_.operate_s, now_s_);
  std::erase_if(operations_, [&](const auto& entry) { return entry.second.branch == started.branch; });
  if (std::binary_search(data_.switches.begin(), data_.switches.end(), started.branch))
    operations_.emplace(end_s, Operation{started.branch, started.closes});
  return end_s;
}

void Switchgear::apply_attacks(double time_s) {
  held_.clear();
  bool has_substation = true;
  for (const Attack& attack : scenario_.attacks) {
    if (!attack.grid || !attack.window.holds(time_s)) continue;
    has_substation = has_substation && attack.grid->kind != Hold::kSubstationOutage;
    for (const BranchId branch : attack.grid->branches) {
      Hold& hold = held_.try_emplace(branch, attack.grid->kind).first->second;
      hold = std::min(hold, attack.grid->kind);
    }
  }
  for (const auto& [branch, hold] : held_) {
    const bool is_closed = hold == Hold::kHeldClosed;
    if (network_.conducts(branch) != is_closed) moved_by_[branch] = hold;
    set_branch(branch, is_closed, "injected", hold == Hold::kLineOutage ? "line-lost" : nullptr);
  }
  if (has_substation == network_.has_substation()) return;
  NetworkBus& substation = network_.buses.front();
  if (substation.forms_grid()) set_former({0}, false, "rejoined");
  substation.is_source = has_substation;
  note_change(kSubstationSupply,
              {now_s_, "injected", has_substation ? "substation-back" : "substation-lost", substation.name});
  dropped_.clear();
}

void Switchgear::finish_operations(double time_s) {
  while (!operations_.empty() && operations_.begin()->first <= time_s) {
    const auto [branch, closes] = operations_.extract(operations_.begin()).mapped();
    if (held_.contains(branch)) continue;
    is_set_closed_[index(branch)] = closes;
    moved_by_.erase(branch);
    set_branch(branch, closes, "pmo", nullptr);
  }
}

bool Switchgear::would_close_loop_with_tie(BranchId branch) const {
  const auto joins_ends = [&](const GridNetwork& network) {
    const Topology topology = derive_topology(network);
    const NetworkBranch& ends = network.branches[index(branch)];
    return topology.are_joined(ends.from, ends.to);
  };
  GridNetwork without_ties = network_;
  for (std::size_t k = 0; k < normal_.branches.size(); ++k) {
    if (normal_.branches[k].status == BranchStatus::kOpen) without_ties.branches[k].status = BranchStatus::kOpen;
  }
  return joins_ends(network_) && (!normal_.conducts(branch) || !joins_ends(without_ties));
}

void Switchgear::release_branches() {
  // An opening may make room for a closing.
  for (const bool closes : {false, true}) {
    std::erase_if(moved_by_, [&](const auto& entry) {
      const auto [branch, hold] = entry;
      if (held_.contains(branch) || is_set_closed_[index(branch)] != closes) return false;
      if (closes && !network_.conducts(branch) && would_close_loop_with_tie(branch)) return false;
      set_branch(branch, closes, "grid", hold == Hold::kLineOutage ? "line-back" : nullptr);
      return true;
    });
  }
}

void Switchgear::set_former(const GridFormer& former, bool is_forming, const char* why) {
  NetworkBus& bus = network_.buses[former.bus];
  bus.is_source = is_forming;
  bus.formed_phases = is_forming ? former.phases : phases::PhaseSet{};
  note_change(source_at(former.bus),
              {now_s_, "grid", is_forming ? "island-formed" : "island-ended", bus.name, {}, why});
  if (without_capacitors_.erase(former.bus) > 0)
    note_change(capacitors_of(former.bus), {now_s_, "grid", "island-capacitors-in", bus.name});
}

void Switchgear::connect_capacitors() {
  const GridNetwork known = switched_network(scenario_.feeder(), data_, abnormal_in(changes_));
  for (BusIndex bus = 0; bus < known.buses.size(); ++bus)
    network_.buses[bus].has_capacitors = known.buses[bus].has_capacitors;
}

void Switchgear::choose_formers(const CanForm& can_form) {
  if (data_.formers.empty() || changes_.empty()) return;
  GridNetwork unformed = network_;
  for (NetworkBus& bus : unformed.buses) bus.is_source = bus.is_source && !bus.forms_grid();
  const Topology topology = derive_topology(unformed);
  std::vector<const GridFormer*> largest(topology.islands.size());
  for (const GridFormer& former : data_.formers) {
    if (topology.is_energised(former.bus) || dropped_.contains(former.bus)) continue;
    const GridFormer*& rival = largest[topology.nodes[former.bus].island];
    if (rival != nullptr && rival->rating_mw >= former.rating_mw) continue;
    if (can_form(former.bus, network_.buses[former.bus].forms_grid())) rival = &former;
  }
  for (const GridFormer& former : data_.formers) {
    const GridFormer* chosen = largest[topology.nodes[former.bus].island];
    if ((chosen == &former) == network_.buses[former.bus].forms_grid()) continue;
    const char* why_ended = topology.is_energised(former.bus) ? "rejoined"
                            : chosen != nullptr               ? "another source holds it"
                                                              : "the source is empty or out";
    set_former(former, chosen == &former, chosen == &former ? "" : why_ended);
  }
}

bool Switchgear::move_to(double time_s, const CanForm& can_form) {
  now_s_ = time_s;
  const std::uint64_t changes_before = changes_made_;
  apply_attacks(time_s);
  finish_operations(time_s);
  release_branches();
  choose_formers(can_form);
  if (changes_made_ == changes_before) return false;
  connect_capacitors();
  return true;
}

void Switchgear::relieve_or_drop_island(BusIndex bus, double time_s) {
  now_s_ = time_s;
  const std::vector<BusIndex> buses = island_tree(network_, bus).buses;
  const auto has_bank = [&](BusIndex it) { return capacitor_b_pu(it, scenario_.feeder(), data_.branches) > 0; };
  if (std::any_of(buses.begin(), buses.end(), has_bank) && without_capacitors_.insert(bus).second) {
    note_change(capacitors_of(bus), {now_s_,
                                     "grid",
                                     "island-capacitors-out",
                                     network_.buses[bus].name,
                                     {},
                                     "the sources cannot absorb their reactive power"});
  } else {
    dropped_.insert(bus);
    set_former({bus}, false, "the source cannot balance it");
  }
  connect_capacitors();
}

}  // namespace feedermarket
