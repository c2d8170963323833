#include "cli/commands/surveil_commands.hpp"

#include <fmt/format.h>

#include <charconv>

#include "studies/surveillance/surveil.hpp"
#include "support/error.hpp"
#include "support/progress.hpp"
#include "support/text.hpp"

namespace feedermarket::cli {
namespace {

using Action = std::function<ExitStatus()>;

template <class Path>
CLI::Option* add_path(CLI::App& command, const std::string& name, Path& path, const std::string& help) {
  const auto store = [&path](const std::string& text) { path = text; };
  return command.add_option_function<std::string>(name, store, help)->type_name("FILE");
}

template <class Enum>
void add_choice(CLI::App& command, const std::string& flag, Enum& value, std::span<const std::string_view> choices,
                const std::string& help) {
  const std::vector<std::string> names(choices.begin(), choices.end());
  const auto choose = [&value, names](const std::string& name) {
    value = static_cast<Enum>(std::find(names.begin(), names.end(), name) - names.begin());
  };
  command.add_option_function<std::string>(flag, choose, help)
      ->transform(CLI::IsMember(names, CLI::ignore_case))
      ->default_str(names.front());
}

void add_source_options(CLI::App& command, surveillance::TradeSource& source) {
  command.add_option("--trader,--zone,--participant", source.trader, "Which one, where the file has several")
      ->type_name("NAME");
  add_path(command, "--real-time", source.real_time, "Five-minute real-time data, in place of the file's own");
}

std::uint64_t parse_seed(const std::string& text) {
  std::uint64_t seed = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), seed);
  if (error != std::errc{} || end != text.data() + text.size()) {
    throw InputError("--seed: " + in_quotes(text) + " is not a whole number from 0 to 2^64 - 1");
  }
  return seed;
}

void warn(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) fmt::print(stderr, "warning: {}\n", warning);
}

void add_train(CLI::App& parent, Action& action) {
  const auto request = std::make_shared<surveillance::TrainRequest>();
  CLI::App& command = *parent.add_subcommand("train", "Learn a model from legitimate trades");
  command.footer("Example:\n  feedermarket surveil train scenarios/surveillance/synthetic-history.csv --model m.json");
  add_path(command, "HISTORY", request->history.file, "Legitimate trades (CSV)")->required();
  add_path(command, "--model", request->model, "Where to write the model")->required();
  add_choice(command, "--method", request->method, surveillance::kMethodNames,
             "Ours with hindsight or on past hours only, the paper's, or a plain threshold");
  add_choice(command, "--role", request->role, surveillance::kRoleNames, "Whether the trader buys or sells");
  command
      .add_option_function<std::string>(
          "--seed", [request](const std::string& text) { request->seed = parse_seed(text); },
          "For the published method; the others draw no random numbers (default: 1)")
      ->type_name("N");
  add_source_options(command, request->history);
  command.add_flag("--overwrite,--force", request->overwrite, "Replace an earlier model file");
  command.callback([=, &action] {
    action = [=] {
      warn(surveillance::train_to_file(*request));
      fmt::print("The model is {}\n", request->model.string());
      return kDone;
    };
  });
}

ExitStatus detect(const surveillance::DetectRequest& request, const std::optional<std::filesystem::path>& page) {
  if (page) {
    // This also keeps a slip of the hand from replacing the trades or the model.
    const std::string extension = lower_case(page->extension().string());
    if (extension != ".html" && extension != ".htm") throw InputError({page->string()}, "a report must end in .html");
    if (page->has_parent_path() && !std::filesystem::is_directory(page->parent_path())) {
      throw InputError({page->string()}, "its folder does not exist");
    }
  }
  const surveillance::Detection detection = [&] {
    const ProgressLines progress;
    return surveillance::detect_in_file(request);
  }();
  fmt::print("{}", surveillance::detection_csv(detection));
  if (std::fflush(stdout) != 0) throw RunError("cannot write to standard output");
  warn(detection.trades.warnings);
  if (detection.confusion) fmt::print(stderr, "{}", surveillance::confusion_text(*detection.confusion));
  if (page) {
    const std::string name = request.trades.file.filename().string();
    report::write_study_report(*page, surveillance::detection_report(detection, name));
    fmt::print(stderr, "The report is {}\n", page->string());
  }
  return kDone;
}

void add_detect(CLI::App& parent, Action& action) {
  const auto request = std::make_shared<surveillance::DetectRequest>();
  const auto page = std::make_shared<std::optional<std::filesystem::path>>();
  CLI::App& command = *parent.add_subcommand("detect", "Label every hour of a file of trades, as CSV");
  command.footer("Example:\n  feedermarket surveil detect scenarios/surveillance/synthetic-trades.csv --model m.json");
  add_path(command, "TRADES", request->trades.file, "The trades to examine (CSV)")->required();
  add_path(command, "--model", request->model, "A file that `surveil train` wrote")->required();
  add_path(command, "--labels", request->labels, "True labels, for precision, recall, F1 and the confusion table");
  add_path(command, "--report", *page, "Also write this HTML page");
  add_source_options(command, request->trades);
  command.callback([=, &action] { action = [=] { return detect(*request, *page); }; });
}

}  // namespace

void add_surveil(CLI::App& app, Action& action) {
  CLI::App& parent =
      *app.add_subcommand("surveil", "Detect illegitimate trades across day-ahead and real-time markets");
  parent.require_subcommand(1);
  add_train(parent, action);
  add_detect(parent, action);
}

}  // namespace feedermarket::cli
