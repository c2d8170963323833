#include "support/json.hpp"

#include <fstream>
#include <sstream>

namespace feedermarket {

Json rounded(std::optional<double> value, int decimals) {
  if (!value) return nullptr;
  const double scale = std::pow(10.0, decimals);
  return std::round(*value * scale) / scale + 0.0;
}

Json object_for(std::size_t keys) {
  Json json = Json::object();
  json.get_ref<Json::object_t&>().reserve(keys);
  return json;
}

std::string dump(const Json& json) { return dump(json, 2) + "\n"; }

std::string dump(const Json& json, int indent) { return json.dump(indent, ' ', false, Json::error_handler_t::replace); }

Json parse_json(const std::string& text, const Json::parser_callback_t& check) { return Json::parse(text, check); }

Json read_json(const std::filesystem::path& file) {
  std::ostringstream bytes;
  bytes << std::ifstream(file).rdbuf();
  const std::string text = bytes.str();
  return Json::parse(text, nullptr, false);
}

}  // namespace feedermarket
