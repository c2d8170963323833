#include "support/series/table_rows.hpp"
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <cmath>
#include "support/csv_reader.hpp"
#include "support/holds.hpp"
#include "support/series/row_selection.hpp"
#include "support/series/stamp_reader.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

using Names = std::vector<std::string>;

constexpr std::size_t kMostRows = 2'000'000;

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

/// The channel under a heading of times in a Green Button export.
std::string channel_of_section(std::string_view heading) {
  return lower_case(heading).find("received") == std::string::npos ? "Delivered" : "Received";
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

/// A table's columns, by their use.
struct Plan {
  RowSelection node, market, channel;
  /// Where `node` names a channel, nothing chooses among the meters, and the file may hold only one.
  std::optional<RowSelection> only_meter;
  std::vector<Layout::Filter> filters;
  Names values;
  std::vector<CsvColumn> columns;

  Plan(const Settings& section, const SeriesHead& head, const Names& usual, SeriesRows& series)
      : node(section, "node", node_columns(section, head, series)),
        market(section, "market", present(head, {"market", "market run id"})),
        channel(section, "channel", {}) {
    const Layout::Channels& channels = head.layout.channels;
    if (node_names_channel(node.columns(), head)) {
      only_meter =
          RowSelection::of_only_value(section, "node_column", present(head, head.layout.nodes),
                                      "remove node_column, set channel to the category, and set node to one of");
      if (section.has("channel")) section.fail("channel", "node already names the channel; remove node_column");
    } else if (channels.in_sections || !channels.column.empty()) {
      const Names names = present(head, channels.in_sections ? head.layout.times : Names{channels.column});
      channel = RowSelection(section, "channel", names, usual_channel(section, head, usual));
    }
    for (const char* role : kTimeRoles) {
      const auto found = head.times.find(role);
      const bool has = found != head.times.end();
      columns.push_back({fmt::format("<{}>", role), has ? Names{found->second} : Names{}, has});
    }
    for (const Layout::Filter& filter : {Layout::Filter{"lmp type", {"lmp"}}, head.layout.filter}) {
      const auto heading = filter.cells.empty() ? std::nullopt : find_heading(head.header, {filter.column});
      if (heading) filters.push_back({*heading, filter.cells, filter.keeps});
    }
    Names used = present(head, {"location type"});
    for (const Names& names :
         {node.columns(), market.columns(), channel.columns(), only_meter ? only_meter->columns() : Names{}})
      used.insert(used.end(), names.begin(), names.end());
    for (const std::string& heading : {head.repeated_hour_flag, head.zone_column}) {
      if (!heading.empty()) used.push_back(heading);
    }
    for (const Layout::Filter& filter : filters) used.push_back(filter.column);
    Names others;
    for (const std::string& heading : head.header) {
      const bool tells_time =
          std::any_of(head.times.begin(), head.times.end(), [&](const auto& one) { return one.second == heading; });
      const bool is_tag = heading == "H" && &heading == &head.header.front();
      if (!heading.empty() && !tells_time && !is_tag && std::find(used.begin(), used.end(), heading) == used.end())
        others.push_back(heading);
    }
    values = head.across.empty() || section.has("column") ? value_columns(section, head, usual, others, series)
                                                          : head.across;
    used.insert(used.end(), values.begin(), values.end());
    for (const std::string& heading : used) columns.push_back({heading});
  }

  /// `section_channel` is that of the last heading, in a file whose channels are in sections.
  bool takes(const CsvReader& table, const std::optional<std::string>& section_channel) {
    if (!passes(table) || !node.takes(table) || !market.takes(table)) return false;
    if (only_meter && !only_meter->takes(table)) return false;
    return section_channel ? channel.takes(*section_channel) : channel.takes(table);
  }

  bool passes(const CsvReader& table) const {
    return std::all_of(filters.begin(), filters.end(), [&](const Layout::Filter& filter) {
      const std::string cell = lower_case(table.text(filter.column));
      return (std::find(filter.cells.begin(), filter.cells.end(), cell) != filter.cells.end()) == filter.keeps;
    });
  }
};

double value_in(const CsvReader& table, const std::string& column) {
  return is_missing_value(table.text(column)) ? kNoValue : table.number(column);
}

bool starts_as_number(std::string_view cell) { return cell.find_first_of("0123456789+-.") == 0; }

enum class Aside : std::uint8_t { kNone, kTotal, kText };

/// Whether the row is a total, or words such as units or a legend, in place of a time and a value.
Aside aside(const CsvReader& table, const Plan& plan, const StampReader& stamps) {
  std::string_view lead;
  for (const char* column : {"<year>", "<month>", "<date>", "<start>", "<end>", "<hour>"}) {
    if (lead.empty()) lead = table.text(column);
  }
  if (starts_as_number(lead) || stamps.is_stamped()) return Aside::kNone;
  if (find_heading({std::string(lead)}, {"total*", "grand total", "sum", "average", "mean", "min", "max"}))
    return Aside::kTotal;
  std::string value(plan.values.empty() ? "" : table.text(plan.values.front()));
  std::replace(value.begin(), value.end(), ',', '.');
  return parse_number(value) ? Aside::kNone : Aside::kText;
}

void add_values(const CsvReader& table, const Plan& plan, bool across, StampReader& stamps, SeriesRows& series) {
  if (!across) {
    SeriesRows::Row row = stamps.read();
    row.value = plan.values.empty() ? kNoValue : 0;
    for (const std::string& column : plan.values) row.value += value_in(table, column);
    return add_row(series, row);
  }
  for (const std::string& column : plan.values) {
    const double value = value_in(table, column);
    if (std::isnan(value)) continue;  // most days have no hour 25; any other shows as a gap
    SeriesRows::Row row = stamps.read(column);
    row.value = value;
    add_row(series, row);
  }
}

}  // namespace

void add_row(SeriesRows& series, const SeriesRows::Row& row) {
  if (series.rows.size() == kMostRows) {
    throw InputError({series.file, row.line},
                     fmt::format("a series has at most {} rows; cut the file to the days you need", kMostRows));
  }
  series.rows.push_back(row);
}

void read_stamped(const Settings& section, const SeriesHead& head, const Names& headings, SeriesRows& series) {
  Plan plan(section, head, headings, series);
  const bool across = !head.across.empty() && plan.values == head.across;
  if (!across) series.heading = fmt::format("{}", fmt::join(plan.values, " + "));
  // Some publishers give workbooks, whose formats a spreadsheet keeps when it saves them.
  const bool in_sections = head.layout.channels.in_sections;
  CsvReader table(series.file, plan.columns,
                  {.allow_grouping = !head.layout.name.empty(), .keep_repeated_headers = in_sections});
  std::optional<std::string> section_channel;
  if (in_sections) section_channel = channel_of_section(plan.channel.columns().front());
  StampReader stamps(section, head, table, series);
  bool below_data = false;
  int totals = 0, text_line = 0;
  while (table.next()) {
    const Aside kind = aside(table, plan, stamps);
    if (kind == Aside::kTotal) ++totals;
    if (kind == Aside::kText && in_sections) {
      const std::string words(table.text(plan.channel.columns().front()));
      if (find_heading({words}, head.layout.times)) section_channel = channel_of_section(words);
      continue;
    }
    if (kind == Aside::kText && below_data && text_line == 0) text_line = table.where().line;
    if (kind == Aside::kText && !below_data && !plan.values.empty())
      series.unit.insert(0, std::string(table.text(plan.values.front())) + "\n");
    if (kind != Aside::kNone) continue;
    if (text_line > 0)
      throw InputError({series.file, text_line}, "this row has no date and time; write one as 2019-08-03 17:00");
    below_data = true;
    if (plan.takes(table, section_channel)) add_values(table, plan, across, stamps, series);
  }
  if (!head.layout.nodes_across) plan.node.check(series);
  plan.market.check(series);
  plan.channel.check(series);
  if (plan.only_meter) plan.only_meter->check(series);
  stamps.finish();
  if (totals > 0) series.notes.push_back(fmt::format("{}: rows of totals were left out: {}", series.name(), totals));
  if (series.rows.empty() && find_heading(head.header, {"lmp type"}))
    throw InputError({series.file}, "no row has the LMP_TYPE 'LMP'; download the whole price, not only its components");
}

}  // namespace feedermarket
