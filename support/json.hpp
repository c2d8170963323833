#pragma once

#include <cmath>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>

namespace feedermarket {

using Json = nlohmann::ordered_json;

/// Without digits that mean nothing, and without a negative zero. Null for no value.
Json rounded(std::optional<double> value, int decimals);

/// An empty object with room for this many keys. One that outgrows its room copies all that it holds.
Json object_for(std::size_t keys);

// The parser and the printer are compiled once, behind these.

/// Indented, and with a line's end.
std::string dump(const Json& json);
/// `indent` is in spaces, or -1 for one line.
std::string dump(const Json& json, int indent);
/// Throws Json::exception.
Json parse_json(const std::string& text, const Json::parser_callback_t& check = {});
/// A discarded value, which is no object, if the file is missing or is not JSON.
Json read_json(const std::filesystem::path& file);

}  // namespace feedermarket
