#include "cli/commands/wholesale_commands.hpp"

#include <fmt/format.h>

#include "coordinator/results/run_folder.hpp"
#include "studies/wholesale/adequacy.hpp"
#include "studies/wholesale/clear.hpp"
#include "studies/wholesale/misreport.hpp"
#include "studies/wholesale/settle.hpp"
#include "support/csv_writer.hpp"
#include "support/progress.hpp"

namespace feedermarket::cli {
namespace {

using Action = std::function<ExitStatus()>;

struct Arguments {
  std::string file;
  std::vector<std::string> overrides;
  std::optional<std::string> out;
  bool json = false, overwrite = false;
};

CLI::App& add_command(CLI::App& parent, const std::string& name, const std::string& help, const std::string& example,
                      Arguments& arguments) {
  CLI::App& command = *parent.add_subcommand(name, help);
  command.footer(fmt::format("Example:\n  feedermarket wholesale {} scenarios/wholesale/{}", name, example));
  command.add_flag("--json", arguments.json, "Print JSON");
  CLI::Option* out = command.add_option("--out", arguments.out, "A folder for CSV files, result.json and report.html");
  out->type_name("DIR");
  command.add_flag("--overwrite,--force", arguments.overwrite, "Replace earlier results in that folder")->needs(out);
  return command;
}

std::vector<std::filesystem::path> inputs_of(const Arguments& arguments, const Settings* settings) {
  if (settings != nullptr) return settings->files();
  return {arguments.file};
}

/// A used folder is refused before the work, but overwritten only after it: bad input must not cost earlier results.
ExitStatus deliver(const Arguments& arguments, const std::function<StudyOutput()>& work,
                   const Settings* settings = nullptr) {
  std::optional<RunFolder> folder;
  if (arguments.out && !arguments.overwrite) folder.emplace(*arguments.out, RunFolder::IfUsed::kRefuse);
  const StudyOutput output = [&] {
    const ProgressLines progress;
    return work();
  }();
  fmt::print("{}", arguments.json ? dump(output.json) : plain_text(output.report));
  if (arguments.json) {
    for (const std::string& warning : output.report.warnings) fmt::print(stderr, "warning: {}\n", warning);
  }
  if (arguments.out) {
    const std::vector<std::filesystem::path> inputs = inputs_of(arguments, settings);
    refuse_to_replace_study_inputs(*arguments.out, output, inputs);
    if (!folder) folder.emplace(*arguments.out, RunFolder::IfUsed::kOverwrite, inputs);
    const std::filesystem::path& path = folder->path();
    remove_study_files(path);
    Json result = output.json;
    result["files"] = Json::array();
    for (const report::Table& table : output.files) {
      write_csv(path / table.title, table);
      result["files"].push_back(table.title);
    }
    write_file(path / "result.json", dump(result));
    if (settings != nullptr) write_file(path / "study.resolved.yaml", settings->resolved_yaml());
    report::write_study_report(path / "report.html", output.report);
    fmt::print(stderr, "The report is {}\n", (path / "report.html").string());
  }
  return output.succeeded ? kDone : kFailed;
}

void add_wholesale_clear(CLI::App& parent, Action& action) {
  const auto arguments = std::make_shared<Arguments>();
  const auto options = std::make_shared<WholesaleClearOptions>();
  CLI::App& command = add_command(parent, "clear", "Clear a DC optimal power flow and price every bus",
                                  "three-areas.m --security n-1", *arguments);
  command.add_option("CASE", arguments->file, "A MATPOWER case with costs")->required();
  command
      .add_option_function<std::string>(
          "--security", [options](const std::string& name) { options->n_minus_1 = name == "n-1"; },
          "With n-1, survive the loss of any one branch (default: none)")
      ->transform(CLI::IsMember({"none", "n-1"}, CLI::ignore_case));
  command
      .add_option_function<std::vector<std::string>>(
          "--contingency",
          [options](const std::vector<std::string>& names) {
            for (const std::string& name : names) options->contingencies.push_back({name, {"--contingency"}});
          },
          "Also survive losing these branches together, as in 1-2+3-4; may be repeated")
      ->type_name("BRANCHES")
      ->allow_extra_args(false);
  command.add_option("--emergency-factor", options->emergency_factor, "Scales the ratings after a contingency");
  command.add_flag("--angle-limits", options->angle_limits, "Enforce the case's angmin and angmax");
  command.add_flag("--shift-factors", options->shift_factors, "Also give every branch's shift factors");
  command.callback([=, &action] {
    action = [=] { return deliver(*arguments, [&] { return clear_wholesale_case(arguments->file, *options); }); };
  });
}

void add_study(CLI::App& parent, Action& action, const std::string& name, Study study, const std::string& help,
               const std::string& example) {
  const auto arguments = std::make_shared<Arguments>();
  CLI::App& command = add_command(parent, name, help, example, *arguments);
  command.add_option("STUDY", arguments->file, "A study file (YAML)")->required();
  command.add_option("--set", arguments->overrides, "Replaces one setting; may be repeated")
      ->type_name("KEY.PATH=VALUE")
      ->allow_extra_args(false);
  command.callback([=, &action] {
    action = [=] {
      const Settings settings = Settings::load(arguments->file, arguments->overrides);
      const auto work = [&] { return study(settings); };
      return deliver(*arguments, work, &settings);
    };
  });
}

}  // namespace

void add_wholesale(CLI::App& app, Action& action) {
  CLI::App& parent = *app.add_subcommand("wholesale", "Clear and study the wholesale market above the feeder");
  parent.require_subcommand(1);
  add_wholesale_clear(parent, action);
  add_study(parent, action, "settle", settle_study, "Settle day-ahead and real-time markets", "virtual-traders.yaml");
  add_study(parent, action, "adequacy", adequacy_study, "Find the false data that most underfund the FTRs",
            "two-bus-adequacy.yaml");
  add_study(parent, action, "misreport", misreport_study, "Find what generators gain by lying about their costs",
            "lying-seven-nodes.yaml");
}

}  // namespace feedermarket::cli
