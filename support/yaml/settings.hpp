#pragma once

#include <cstdint>
#include <filesystem>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <set>
#include "support/error.hpp"

namespace feedermarket {

/// The values a number may take, both ends included.
struct Range {
  double min = -std::numeric_limits<double>::infinity();
  double max = std::numeric_limits<double>::infinity();
};

/// An item of a list, with its place for later errors.
struct LocatedText {
  std::string text;
  Location where;
};

/// One mapping of a YAML file. Every getter throws InputError with the file, the line, the key's full path and the
/// cause; a getter without a fallback requires its key. Every value read, fallbacks included, is remembered for
/// resolved_yaml(). Copies and sections share the document.
class Settings {
 public:
  /// `overrides` are `key.path=value`, with the value in YAML and list items by index (`attacks.0.at=5min`).
  static Settings load(const std::filesystem::path& file, const std::vector<std::string>& overrides = {});

  /// The same from text, which goes by this name in errors.
  static Settings parse(const std::string& text, const std::filesystem::path& name,
                        const std::vector<std::string>& overrides = {});

  /// Also makes the key known, so that a near miss can be pointed to it.
  bool has(std::string_view key) const;
  bool is_section(std::string_view key) const;
  bool is_list(std::string_view key) const;
  /// Whether it is a list whose first item is a mapping.
  bool is_list_of_sections(std::string_view key) const;
  /// Empty when the key is absent.
  Settings section(std::string_view key) const;
  /// A list of mappings; empty when the key is absent.
  std::vector<Settings> sections(std::string_view key) const;

  double number(std::string_view key, Range range, std::optional<double> fallback = {}) const;
  std::int64_t integer(std::string_view key, Range range, std::optional<std::int64_t> fallback = {}) const;
  /// `90s`, `7min`, `1.5h`, `1h30min`, `1d`, `20ms`, or a bare number of seconds.
  double duration_s(std::string_view key, Range range_s, std::optional<double> fallback_s = {}) const;
  /// `[min, max]`, or one number for both.
  Range interval(std::string_view key, Range range, std::optional<Range> fallback = {}) const;
  bool flag(std::string_view key, bool fallback) const;
  std::string text(std::string_view key, std::optional<std::string> fallback = {}) const;
  /// A list of scalars, or one scalar; empty when the key is absent.
  std::vector<LocatedText> texts(std::string_view key) const;
  /// A list such as `[[1, 2], [3, 4]]`.
  std::vector<std::pair<double, double>> number_pairs(std::string_view key, Range first, Range second) const;
  /// A file that exists: relative to the YAML file, or to the working directory when it came from an override.
  std::filesystem::path file(std::string_view key) const;

  /// The position of the value among `names`, in any letter case.
  std::size_t choice_index(std::string_view key, const std::vector<std::string_view>& names,
                           std::optional<std::size_t> fallback = {}) const;
  /// `names` lists the enumerators in order.
  template <class Enum>
  Enum choice(std::string_view key, const std::vector<std::string_view>& names, Enum fallback) const {
    return static_cast<Enum>(choice_index(key, names, static_cast<std::size_t>(fallback)));
  }

  /// Whether a value that was read at this path, such as `primary.exchange`, or anywhere below it is not its fallback.
  bool differs_from_default(std::string_view path) const;
  /// The paths of all such values, without the indices of list items: `attacks.kind`.
  std::set<std::string> keys_in_use() const;
  /// The document's own file, and every one that file() has returned.
  std::vector<std::filesystem::path> files() const;

  /// The key's place, or this mapping's when the key is absent.
  Location where(std::string_view key = {}) const;
  [[noreturn]] void fail(std::string_view key, const std::string& cause) const;
  /// Refuses any key in the whole document that no getter asked for, suggesting the nearest known one.
  void reject_unknown_keys() const;
  /// The whole document as read, with fallbacks filled in, paths absolute and numbers exact. It loads to the same
  /// values.
  std::string resolved_yaml() const;

 private:
  struct Node;
  explicit Settings(std::shared_ptr<Node> node) : node_(std::move(node)) {}
  std::shared_ptr<Node> node_;
};

}  // namespace feedermarket
