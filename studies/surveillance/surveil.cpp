#include "studies/surveillance/surveil.hpp"

#include <fmt/format.h>

#include "studies/surveillance/model_file.hpp"
#include "support/csv_writer.hpp"
#include "support/error.hpp"

namespace feedermarket::surveillance {
namespace {

constexpr std::size_t kAdvisedHistoryH = 14 * kDayHours;

void check_model_path(const TrainRequest& request) {
  namespace fs = std::filesystem;
  const Location where{request.model.string()};
  std::error_code ignored;
  if (request.model.empty() || fs::is_directory(request.model, ignored)) {
    throw InputError(where, "--model needs the name of a file");
  }
  if (request.model.has_parent_path() && !fs::is_directory(request.model.parent_path(), ignored)) {
    throw InputError(where, "its folder does not exist");
  }
  for (const fs::path& input : {request.history.file, request.history.real_time.value_or("")}) {
    if (fs::equivalent(request.model, input, ignored)) throw InputError(where, "the model would replace the history");
  }
  if (!request.overwrite && fs::exists(request.model, ignored)) {
    throw InputError(where, "the file exists; choose another name, or replace it with --overwrite");
  }
}

Confusion compare(Detection& detection, const Labels& labels, const std::filesystem::path& file) {
  Confusion confusion;
  std::size_t compared = 0;
  for (const TradeFile::Row& row : detection.trades.rows) {
    const auto label = labels.find(row.hour);
    if (!row.usable || label == labels.end()) continue;
    confusion.add(label->second, detection.verdicts[*row.usable].type);
    ++compared;
  }
  if (compared == 0) throw InputError({file.string()}, "no label is for an hour of the trades");
  if (compared < labels.size() || compared < detection.verdicts.size()) {
    detection.trades.warnings.push_back(fmt::format(
        "{}: the measures cover only the {} hours that are both scored and labelled, of {} scored and {} labelled",
        file.string(), compared, detection.verdicts.size(), labels.size()));
  }
  return confusion;
}

}  // namespace

std::vector<std::string> train_to_file(const TrainRequest& request) {
  check_model_path(request);
  TradeFile history = read_trades(request.history);
  const Location where{request.history.file.string()};
  const std::size_t hours = history.usable.size();
  if (hours < kShortestHistoryH) {
    throw InputError(where,
                     fmt::format("training needs {} usable hours, and the file has {}", kShortestHistoryH, hours));
  }
  if (hours < kAdvisedHistoryH) {
    history.warnings.push_back(
        fmt::format("{}: only {} usable hours; train on two weeks or more", where.text(), hours));
  }
  write_file(request.model, model_text(train(history.usable, request.method, request.role, request.seed)));
  return history.warnings;
}

Detection detect_in_file(const DetectRequest& request) {
  const Model model = read_model(request.model);
  Detection detection{model.method, read_trades(request.trades)};
  const Labels labels = request.labels ? read_labels(*request.labels, request.trades.trader) : Labels{};
  detection.has_sides = model.two_sides.has_value();
  detection.verdicts = detect(model, detection.trades.usable);
  if (request.labels) detection.confusion = compare(detection, labels, *request.labels);
  return detection;
}

}  // namespace feedermarket::surveillance
