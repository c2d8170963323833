#pragma once

#include <string>
#include <vector>

#include "report/study_report.hpp"
#include "support/json.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// What a wholesale command found. The command line prints it and writes its files.
struct StudyOutput {
  bool succeeded = true;  ///< false gives exit status 1
  Json json;
  report::StudyReport report;        ///< report.html; its warnings, notes and tables are also the plain output
  std::vector<report::Table> files;  ///< CSV files, each with its file name as its title
};

/// Reads its keys, calls reject_unknown_keys(), and only then starts its work.
using Study = StudyOutput (*)(const Settings& settings);

/// The report's warnings, notes and tables for a terminal, with long tables cut.
std::string plain_text(const report::StudyReport& study);
/// Removes what an earlier study wrote there, as its result.json lists it.
void remove_study_files(const std::filesystem::path& folder);
/// Throws InputError if removing those files, or writing this output, would touch one of the inputs.
void refuse_to_replace_study_inputs(const std::filesystem::path& folder, const StudyOutput& output,
                                    const std::vector<std::filesystem::path>& inputs);
void write_csv(const std::filesystem::path& file, const report::Table& table);

}  // namespace feedermarket
