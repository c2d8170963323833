#include "coordinator/scenario/branch_names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "coordinator/scenario/market_feeder.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket {

namespace {

struct Ends {
  LocatedText from;
  LocatedText to;
};

/// A bus's name may have a hyphen of its own.
Ends split_at_hyphen(const LocatedText& link, const Feeder& feeder) {
  const auto split_at = [&](std::size_t hyphen) {
    return Ends{{link.text.substr(0, hyphen), link.where}, {link.text.substr(hyphen + 1), link.where}};
  };
  const std::size_t first = link.text.find('-');
  if (first == std::string::npos)
    throw InputError(link.where, in_quotes(link.text) + " is not a link; write it as 13-152 or {from: 13, to: 152}");
  for (std::size_t hyphen = first; hyphen != std::string::npos; hyphen = link.text.find('-', hyphen + 1)) {
    Ends ends = split_at(hyphen);
    if (feeder.find(trim(ends.from.text)) && feeder.find(trim(ends.to.text))) return ends;
  }
  return split_at(first);
}

void add_branches_between(const Ends& ends, const Feeder& feeder, const GridNetwork& network,
                          std::set<BranchId>& found) {
  const BusIndex from = find_bus(feeder, ends.from);
  const BusIndex to = find_bus(feeder, ends.to);
  std::vector<std::string> neighbours;
  bool is_joined = false;
  for (std::size_t k = 0; k < network.branches.size(); ++k) {
    const NetworkBranch& branch = network.branches[k];
    if (branch.from != from && branch.to != from) continue;
    neighbours.push_back(feeder.bus(branch.other_end(from)).name);
    if (branch.other_end(from) != to) continue;
    found.insert(static_cast<BranchId>(k));
    is_joined = true;
  }
  if (is_joined) return;
  throw InputError(ends.to.where, fmt::format("no line joins buses {} and {}{}", feeder.bus(from).name,
                                              feeder.bus(to).name, suggestion(feeder.bus(to).name, neighbours)));
}

}  // namespace

std::vector<BranchId> read_branches(const Settings& section, std::string_view key, const Feeder& feeder,
                                    const GridNetwork& network) {
  std::set<BranchId> found;
  if (section.is_list_of_sections(key)) {
    for (const Settings& link : section.sections(key)) {
      add_branches_between({{link.text("from"), link.where("from")}, {link.text("to"), link.where("to")}}, feeder,
                           network, found);
    }
  } else {
    for (const LocatedText& link : section.texts(key))
      add_branches_between(split_at_hyphen(link, feeder), feeder, network, found);
  }
  return {found.begin(), found.end()};
}

}  // namespace feedermarket
