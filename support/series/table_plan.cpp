#include "support/series/table_plan.hpp"

#include <fmt/format.h>
#include <algorithm>
#include "support/holds.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

using Names = std::vector<std::string>;

Names present(const SeriesHead& head, const Names& names) {
  Names found;
  for (const std::string& name : names) {
    if (const auto heading = find_heading(head.header, {name})) found.push_back(*heading);
  }
  return found;
}

Names node_columns(const Settings& section, const SeriesHead& head, const SeriesRows& series) {
  if (section.has("node_column")) {
    const std::string wanted = section.text("node_column");
    Names found = present(head, {wanted});
    if (found.empty()) {
      section.fail("node_column",
                   series.name() + " has no column " + in_quotes(wanted) + suggestion(wanted, head.header));
    }
    return found;
  }
  const Names own = present(head, head.layout.nodes);
  return own.empty() ? present(head, {"node", "location", "node id", "pnode name", "settlement point"}) : own;
}

/// Where each node has a column, as `SE3` or `SE3 Price (EUR)`.
Names column_of_node(const Settings& section, const Names& others, SeriesRows& series) {
  if (!section.has("node")) {
    series.missing.push_back(
        {"node", in_quotes(series.name()) + " holds several nodes; choose one of " + list_of_quoted_choices(others)});
    return {};
  }
  const std::string node = section.text("node");
  const auto heading = find_heading(others, {node, node + " price*"});
  if (!heading)
    section.fail("node", series.name() + " has no column for " + in_quotes(node) + suggestion(node, others));
  return {*heading};
}

/// Those that are this name and then something in brackets, as `Usage (kWh)`.
Names headings_with_a_unit(const SeriesHead& head, const std::string& name) {
  Names found;
  for (const std::string& heading : head.header) {
    if (find_heading({heading.substr(0, heading.find_first_of("(["))}, {name})) found.push_back(heading);
  }
  return found;
}

/// The stated column, else the layout's, else one of a usual name, else the only one that has no other use. Several
/// add up.
Names value_columns(const Settings& section, const SeriesHead& head, const Names& usual, const Names& others,
                    SeriesRows& series) {
  if (section.has("column")) {
    const std::string wanted = section.text("column");
    Names found = present(head, {wanted});
    if (found.empty()) found = headings_with_a_unit(head, wanted);
    if (found.size() != 1)
      section.fail("column", series.file + " has no column " + in_quotes(wanted) + suggestion(wanted, others));
    return found;
  }
  if (head.layout.nodes_across && (others.size() > 1 || section.has("node")))
    return column_of_node(section, others, series);
  if (!usual.empty() && usual.front() == "temperature") {
    if (const auto named = find_heading(head.header, usual)) return {*named};
    // A publisher's own column is of sun or power.
    if (others.size() == 1 && head.layout.name.empty()) return others;
    section.fail("column", series.file + " has no column of a known name for the temperature; set column to one of " +
                               list_of_quoted_choices(others));
  }
  const bool seeks_prices = std::find(usual.begin(), usual.end(), "price") != usual.end();
  if (const auto own = find_heading(head.header, seeks_prices ? head.layout.prices : head.layout.profiles))
    return {*own};
  if (Names parts = present(head, head.layout.parts); !parts.empty()) return parts;
  if (const auto named = find_heading(head.header, usual)) return {*named};
  if (others.size() == 1) return others;
  const auto is_price = [](const std::string& heading) { return lower_case(heading).starts_with("price"); };
  if (seeks_prices && std::count_if(others.begin(), others.end(), is_price) == 1)
    return {*std::find_if(others.begin(), others.end(), is_price)};
  if (others.empty()) throw InputError({series.file}, "the header names no column of values; add one");
  series.missing.push_back(
      {"column", "several columns could hold the values; set column to one of " + list_of_quoted_choices(others)});
  return {};
}

/// The channel that is read unless the scenario names one. It is empty where the scenario must choose.
std::string usual_channel(const Settings& section, const SeriesHead& head, const Names& usual) {
  const Layout::Channels& channels = head.layout.channels;
  if (channels.in_sections && section.has("time_column")) return channel_of_section(section.text("time_column"));
  return holds(usual, std::string("pv")) ? channels.pv : channels.load;
}

/// Whether `node_column` is the column of channels, so that `node` names a channel.
bool node_names_channel(const Names& node_columns, const SeriesHead& head) {
  const std::string& column = head.layout.channels.column;
  return !column.empty() && find_heading(node_columns, {column});
}

bool starts_as_number(std::string_view cell) { return cell.find_first_of("0123456789+-.") == 0; }

}  // namespace

std::string channel_of_section(std::string_view heading) {
  return lower_case(heading).find("received") == std::string::npos ? "Delivered" : "Received";
}

TablePlan::TablePlan(const Settings& section, const SeriesHead& head, const Names& usual, SeriesRows& series)
    : node(section, "node", node_columns(section, head, series)),
      market(section, "market", present(head, {"market", "market run id"})),
      channel(section, "channel", {}) {
  if (node_names_channel(node.columns(), head)) {
    only_meter = RowSelection::of_only_value(section, "node_column", present(head, head.layout.nodes),
                                             "remove node_column, set channel to the category, and set node to one of");
    if (section.has("channel")) section.fail("channel", "node already names the channel; remove node_column");
  } else {
    choose_channel(section, head, usual);
  }
  choose_values(section, head, usual, declare_columns(head, {}), series);
}

TablePlan::TablePlan(const Settings& section, const SeriesHead& head, const Names& usual, SeriesRows& series,
                     const std::optional<std::string>& customer_column)
    : node(section, "node", {}), market(section, "market", {}), channel(section, "channel", {}) {
  choose_channel(section, head, usual);
  if (customer_column) {
    choose_values(section, head, usual, declare_columns(head, {*customer_column}), series);
  } else {
    values = declare_columns(head, {});
  }
}

void TablePlan::choose_channel(const Settings& section, const SeriesHead& head, const Names& usual) {
  const Layout::Channels& channels = head.layout.channels;
  if (!channels.in_sections && channels.column.empty()) return;
  const Names names = present(head, channels.in_sections ? head.layout.times : Names{channels.column});
  channel = RowSelection(section, "channel", names, usual_channel(section, head, usual));
}

Names TablePlan::declare_columns(const SeriesHead& head, Names used) {
  for (const char* role : kTimeRoles) {
    const auto found = head.times.find(role);
    const bool has = found != head.times.end();
    columns.push_back({fmt::format("<{}>", role), has ? Names{found->second} : Names{}, has});
  }
  for (const Layout::Filter& filter : {Layout::Filter{"lmp type", {"lmp"}}, head.layout.filter}) {
    const auto heading = filter.cells.empty() ? std::nullopt : find_heading(head.header, {filter.column});
    if (heading) filters.push_back({*heading, filter.cells, filter.keeps});
  }
  for (const Names& names : {present(head, {"location type"}), node.columns(), market.columns(), channel.columns(),
                             only_meter ? only_meter->columns() : Names{}})
    used.insert(used.end(), names.begin(), names.end());
  for (const std::string& heading : {head.repeated_hour_flag, head.zone_column}) {
    if (!heading.empty()) used.push_back(heading);
  }
  for (const Layout::Filter& filter : filters) used.push_back(filter.column);
  for (const std::string& heading : used) columns.push_back({heading});

  Names others;
  for (const std::string& heading : head.header) {
    const bool tells_time =
        std::any_of(head.times.begin(), head.times.end(), [&](const auto& one) { return one.second == heading; });
    const bool is_tag = heading == "H" && &heading == &head.header.front();
    if (!heading.empty() && !tells_time && !is_tag && !holds(used, heading)) others.push_back(heading);
  }
  return others;
}

void TablePlan::choose_values(const Settings& section, const SeriesHead& head, const Names& usual, const Names& others,
                              SeriesRows& series) {
  values =
      head.across.empty() || section.has("column") ? value_columns(section, head, usual, others, series) : head.across;
  for (const std::string& heading : values) columns.push_back({heading});
}

bool TablePlan::takes(const CsvReader& table, const std::optional<std::string>& section_channel) {
  if (!passes(table) || !node.takes(table) || !market.takes(table)) return false;
  if (only_meter && !only_meter->takes(table)) return false;
  return section_channel ? channel.takes(*section_channel) : channel.takes(table);
}

bool TablePlan::passes(const CsvReader& table) const {
  return std::all_of(filters.begin(), filters.end(), [&](const Layout::Filter& filter) {
    return holds(filter.cells, lower_case(table.text(filter.column))) == filter.keeps;
  });
}

RowKind TablePlan::kind_of_row(const CsvReader& table, const StampReader& stamps) const {
  std::string_view lead;
  for (const char* column : {"<year>", "<month>", "<date>", "<start>", "<end>", "<hour>"}) {
    if (lead.empty()) lead = table.text(column);
  }
  if (starts_as_number(lead) || stamps.is_stamped()) return RowKind::kData;
  if (find_heading({std::string(lead)}, {"total*", "grand total", "sum", "average", "mean", "min", "max"}))
    return RowKind::kTotal;
  const Names& header = table.header();
  const auto first_value = values.empty() ? header.end() : std::find(header.begin(), header.end(), values.front());
  std::string value(first_value == header.end() ? "" : table.text_at(first_value - header.begin()));
  std::replace(value.begin(), value.end(), ',', '.');
  return parse_number(value) ? RowKind::kData : RowKind::kText;
}

}  // namespace feedermarket
