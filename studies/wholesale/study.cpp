#include "studies/wholesale/study.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/csv_writer.hpp"
#include "support/input_guard.hpp"

namespace feedermarket {
namespace {

constexpr std::size_t kMostPlainRows = 40;
constexpr int kCsvDecimals = 6;

std::string plain_cell(const report::Cell& cell) {
  if (const auto* text = std::get_if<std::string>(&cell)) return *text;
  const auto* number = std::get_if<double>(&cell);
  return number == nullptr ? "" : fmt::format("{}", std::round(*number * 1000) / 1000 + 0.0);
}

std::string plain_table(const report::Table& table) {
  const std::size_t shown = std::min(table.rows.size(), kMostPlainRows);
  std::vector<std::vector<std::string>> lines{table.columns};
  for (std::size_t row = 0; row < shown; ++row) {
    lines.emplace_back();
    for (const report::Cell& cell : table.rows[row]) lines.back().push_back(plain_cell(cell));
  }
  std::vector<std::size_t> widths(table.columns.size());
  for (const auto& line : lines) {
    for (std::size_t column = 0; column < line.size(); ++column) {
      widths.at(column) = std::max(widths.at(column), line[column].size());
    }
  }
  std::string text = "\n" + table.title + "\n";
  for (const auto& line : lines) {
    for (std::size_t column = 0; column < line.size(); ++column) {
      text += column == 0 ? fmt::format("  {:<{}}", line[column], widths[column])
                          : fmt::format("  {:>{}}", line[column], widths[column]);
    }
    text += '\n';
  }
  if (shown < table.rows.size()) text += fmt::format("  and {} more rows: see --json\n", table.rows.size() - shown);
  return table.note.empty() ? text : text + "  " + table.note + "\n";
}

/// The names of what an earlier study wrote there, as its result.json lists them.
std::vector<std::filesystem::path> earlier_files(const std::filesystem::path& folder) {
  const Json earlier = read_json(folder / "result.json");
  if (!earlier.is_object() || !earlier.contains("files")) return {};
  std::vector<std::filesystem::path> names{"study.resolved.yaml"};
  for (const Json& file : earlier["files"]) {
    const std::filesystem::path name = file.is_string() ? file.get<std::string>() : "";
    if (name.extension() == ".csv" && !name.has_parent_path()) names.push_back(name);
  }
  return names;
}

}  // namespace

std::string plain_text(const report::StudyReport& study) {
  std::string text = study.title + "\n";
  if (!study.subtitle.empty()) text += study.subtitle + "\n";
  for (const std::string& warning : study.warnings) text += "Warning: " + warning + "\n";
  for (const std::string& note : study.notes) text += note + "\n";
  for (const auto& item : study.items) {
    if (const auto* table = std::get_if<report::Table>(&item)) text += plain_table(*table);
  }
  return text;
}

void remove_study_files(const std::filesystem::path& folder) {
  for (const std::filesystem::path& name : earlier_files(folder)) std::filesystem::remove(folder / name);
}

void refuse_to_replace_study_inputs(const std::filesystem::path& folder, const StudyOutput& output,
                                    const std::vector<std::filesystem::path>& inputs) {
  std::vector<std::filesystem::path> names = earlier_files(folder);
  names.insert(names.end(), {"result.json", "study.resolved.yaml"});
  for (const report::Table& table : output.files) names.emplace_back(table.title);
  for (const std::filesystem::path& name : names) refuse_to_replace_inputs(folder / name, inputs);
}

void write_csv(const std::filesystem::path& file, const report::Table& table) {
  CsvWriter writer(file, table.columns);
  for (const auto& row : table.rows) {
    for (const report::Cell& cell : row) {
      if (const auto* text = std::get_if<std::string>(&cell)) {
        writer.text(*text);
      } else if (const auto* number = std::get_if<double>(&cell)) {
        writer.number(*number, kCsvDecimals);
      } else {
        writer.blank();
      }
    }
    writer.end_row();
  }
  writer.flush();
}

}  // namespace feedermarket
