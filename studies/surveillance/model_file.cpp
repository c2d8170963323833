#include "studies/surveillance/model_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "support/text_file.hpp"

namespace feedermarket::surveillance {
namespace {

using nlohmann::json;

constexpr const char* kFormat = "feedermarket surveillance model";
/// Version 2 adds the two sides, and is written only for a model that has them.
constexpr int kVersion = 2;
constexpr double kLargest = 1e12, kSmallestPositive = 1e-6;
constexpr int kDeepest = 4;

struct Part {
  const char* name;
  std::span<double> values;
  double least = -kLargest;
};

/// The numbers that the model's method uses.
std::vector<Part> parts_of(Model& model) {
  if (model.method == Method::kThreshold) return {{"threshold", {&model.threshold, 1}, kSmallestPositive}};
  if (model.method == Method::kPublished) {
    PublishedModel& published = model.published;
    published.network.widths.assign(kPublishedWidths.begin(), kPublishedWidths.end());
    published.network.parameters.resize(Network::parameter_count(kPublishedWidths));
    return {{"low", published.low},
            {"high", published.high},
            {"typical", published.typical},
            {"network", published.network.parameters}};
  }
  Baseline& baseline = model.baseline;
  std::vector<Part> parts{{"coefficients", baseline.coefficients},
                          {"scales", baseline.scales, kSmallestPositive},
                          {"level", {&baseline.level, 1}},
                          {"level_scale", {&baseline.level_scale, 1}, kSmallestPositive}};
  if (!model.two_sides) return parts;
  TwoSides& sides = *model.two_sides;
  parts.insert(parts.end(), {{"step_weights", sides.step_weights},
                             {"gap_weights", sides.gap_weights},
                             {"step_scales", sides.step_scales, kSmallestPositive},
                             {"gap_scales", sides.gap_scales, kSmallestPositive},
                             {"usual_steps", sides.usual_steps},
                             {"usual_gaps", sides.usual_gaps},
                             {"gap_spread", {&sides.gap_spread, 1}, kSmallestPositive}});
  return parts;
}

/// FNV-1a, of the content and not its layout. It catches damage, not forgery.
std::string checksum(json content) {
  content.erase("checksum");
  std::uint64_t hash = 0xcbf29ce484222325U;
  for (const char byte : content.dump()) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3U;
  return fmt::format("{:016x}", hash);
}

[[noreturn]] void damaged(const Location& file, const std::string& cause) {
  throw InputError(file, "the model file is damaged (" + cause + "); make a new one with `surveil train`");
}

template <class Enum>
Enum named(const json& content, const char* key, std::span<const std::string_view> names, const Location& file) {
  const auto found = std::find(names.begin(), names.end(), content.at(key).get<std::string>());
  if (found == names.end()) damaged(file, fmt::format("unknown {}", key));
  return static_cast<Enum>(found - names.begin());
}

Model model_of(const json& content, const Location& file) {
  if (!content.is_object() || content.value("format", "") != kFormat) {
    throw InputError(file, "not a model file; make one with `surveil train`");
  }
  const int version = content.at("version").get<int>();
  if (version < 1 || version > kVersion) {
    throw InputError(file, fmt::format("the model has version {}, and this program reads up to {}; make a new one "
                                       "with `surveil train`",
                                       version, kVersion));
  }
  if (content.at("checksum").get<std::string>() != checksum(content)) damaged(file, "its checksum does not match");
  Model model{named<Method>(content, "method", kMethodNames, file), named<Role>(content, "role", kRoleNames, file),
              content.at("seed").get<std::uint64_t>()};
  if (version >= 2 && model.method == Method::kAfterDay) model.two_sides.emplace();
  for (const Part& part : parts_of(model)) {
    const auto values = content.at("parameters").at(part.name).get<std::vector<double>>();
    const auto in_range = [&part](double value) { return value >= part.least && value <= kLargest; };
    if (values.size() != part.values.size() || !std::all_of(values.begin(), values.end(), in_range)) {
      damaged(file, fmt::format("bad values in {}", part.name));
    }
    std::copy(values.begin(), values.end(), part.values.begin());
  }
  return model;
}

}  // namespace

std::string model_text(const Model& model) {
  json content;
  content["format"] = kFormat;
  content["version"] = model.two_sides ? kVersion : 1;
  content["method"] = std::string(kMethodNames.at(static_cast<std::size_t>(model.method)));
  content["role"] = std::string(kRoleNames.at(static_cast<std::size_t>(model.role)));
  content["seed"] = model.seed;
  Model copy = model;
  for (const Part& part : parts_of(copy)) {
    content["parameters"][part.name] = std::vector<double>(part.values.begin(), part.values.end());
  }
  content["checksum"] = checksum(content);
  return content.dump(1) + "\n";
}

Model read_model(const std::filesystem::path& file) {
  const Location where{file.string()};
  const auto limit_depth = [&where](int depth, json::parse_event_t, json&) {
    if (depth > kDeepest) damaged(where, "it is nested too deeply");
    return true;
  };
  try {
    return model_of(json::parse(read_text(file, kMebibyte), limit_depth), where);
  } catch (const json::parse_error&) {
    damaged(where, "it is cut short, or not a model at all");
  } catch (const json::exception&) {
    damaged(where, "an entry is missing or of the wrong kind");
  }
}

}  // namespace feedermarket::surveillance
