#pragma once

#include "market/surveillance/confusion.hpp"
#include "market/surveillance/detector.hpp"
#include "report/study_report.hpp"
#include "studies/surveillance/trade_file.hpp"

namespace feedermarket::surveillance {

struct TrainRequest {
  TradeSource history;
  std::filesystem::path model;
  Method method = Method::kAfterDay;
  Role role = Role::kConsumer;
  std::uint64_t seed = 1;
  bool overwrite = false;
};

/// Writes the model file and returns the warnings.
std::vector<std::string> train_to_file(const TrainRequest& request);

struct DetectRequest {
  TradeSource trades;
  std::filesystem::path model;
  std::optional<std::filesystem::path> labels;
};

struct Detection {
  Method method = Method::kAfterDay;
  TradeFile trades;
  std::vector<Verdict> verdicts;  ///< of the usable hours
  std::optional<Confusion> confusion;
  bool has_sides = false;  ///< whether the verdicts say which market moved
};

Detection detect_in_file(const DetectRequest& request);

/// A row for every hour of the input.
std::string detection_csv(const Detection& detection);
/// Precision, recall, F1, type accuracy and the confusion table.
std::string confusion_text(const Confusion& confusion);
report::StudyReport detection_report(const Detection& detection, const std::string& file_name);

}  // namespace feedermarket::surveillance
