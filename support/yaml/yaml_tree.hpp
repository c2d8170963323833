#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "support/error.hpp"

namespace feedermarket {

/// A YAML value with its aliases expanded and its place kept.
struct YamlValue {
  enum class Kind : std::uint8_t { kNull, kScalar, kList, kMapping };

  Kind kind = Kind::kNull;
  std::string key;  ///< under which its mapping holds it
  std::string scalar;
  std::vector<YamlValue> items;
  Location where;  ///< of its key, if it has one
  bool overridden = false;

  const YamlValue* find(std::string_view name) const;
};

/// Throws InputError for bad syntax, a repeated key, several documents, and too deep or too large a tree.
YamlValue parse_yaml(const std::string& text, const std::string& file);
/// Applies `key.path=value`, creating the sections on the way.
void apply_override(YamlValue& root, std::string_view assignment);
/// The text as a YAML scalar that reads back unchanged.
std::string yaml_scalar(std::string_view text);

}  // namespace feedermarket
