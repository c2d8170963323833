#include "support/yaml/settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <deque>

#include "support/duration.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"
#include "support/text_file.hpp"
#include "support/yaml/yaml_tree.hpp"

namespace feedermarket {
namespace {

namespace fs = std::filesystem;
using Kind = YamlValue::Kind;

/// Room for the replay of an attacker who moves in every interval of a long run.
constexpr std::uintmax_t kLargestFile = 16 * kMebibyte;

bool within(double value, Range range) { return std::isfinite(value) && value >= range.min && value <= range.max; }

std::string describe(Range range, std::string_view unit) {
  if (std::isinf(range.max)) return fmt::format("at least {}{}", range.min, unit);
  if (std::isinf(range.min)) return fmt::format("at most {}{}", range.max, unit);
  return fmt::format("from {0}{2} to {1}{2}", range.min, range.max, unit);
}

std::string describe(const YamlValue& value) {
  if (value.kind == Kind::kScalar) return in_quotes(value.scalar);
  return value.kind == Kind::kNull ? "nothing" : value.kind == Kind::kList ? "a list" : "a section";
}

/// A value of the document under its full path, read as one type or another.
struct Field {
  const YamlValue& value;
  std::string path;

  [[noreturn]] void fail(const std::string& cause) const { throw InputError(value.where, path + ": " + cause); }
  [[noreturn]] void fail_expecting(const std::string& wanted) const {
    fail("expected " + wanted + " but found " + describe(value));
  }

  const std::string& scalar(const std::string& wanted) const {
    if (value.kind != Kind::kScalar) fail_expecting(wanted);
    return value.scalar;
  }

  double checked(double number, Range range, std::string_view unit = {}) const {
    if (!within(number, range)) fail(describe(value) + " is out of range; it must be " + describe(range, unit));
    return number;
  }

  double number(Range range) const {
    const auto parsed = parse_number(scalar("a number"));
    if (!parsed) fail_expecting("a finite number such as 12 or 0.5");
    return checked(*parsed, range);
  }
};

/// One mapping, and what has been asked of it.
struct Section {
  struct Entry {
    std::string key;
    bool read = false;
    bool is_list = false;
    bool changed = false;  ///< the value read is not the fallback
    std::string resolved;  ///< empty for sections, and for a fallback that could not be written in a file
    std::vector<std::unique_ptr<Section>> sections;
  };

  const YamlValue* mapping = nullptr;  ///< null when absent
  Location where;
  std::string path;
  std::deque<Entry> entries;

  std::string path_of(std::string_view key) const {
    return path + (path.empty() || key.empty() ? "" : ".") + std::string(key);
  }
  const YamlValue* find(std::string_view key) const { return mapping == nullptr ? nullptr : mapping->find(key); }

  const Entry* known(std::string_view key) const {
    const auto found = std::find_if(entries.begin(), entries.end(), [&](const Entry& e) { return e.key == key; });
    return found == entries.end() ? nullptr : &*found;
  }

  Entry& entry(std::string_view key) {
    for (Entry& candidate : entries) {
      if (candidate.key == key) return candidate;
    }
    return entries.emplace_back(Entry{std::string(key)});
  }

  static bool has_change(const Entry& item) {
    const auto changed_within = [](const auto& section) {
      return std::any_of(section->entries.begin(), section->entries.end(), has_change);
    };
    return item.changed || std::any_of(item.sections.begin(), item.sections.end(), changed_within);
  }

  void add_keys_in_use(const std::string& prefix, std::set<std::string>& keys) const {
    for (const Entry& item : entries) {
      if (item.changed) keys.insert(prefix + item.key);
      for (const auto& section : item.sections) section->add_keys_in_use(prefix + item.key + ".", keys);
    }
  }

  bool differs_from_default(std::string_view dotted) const {
    const std::size_t dot = dotted.find('.');
    const Entry* item = known(dotted.substr(0, dot));
    if (item == nullptr) return false;
    if (dot == std::string_view::npos) return has_change(*item);
    return std::any_of(item->sections.begin(), item->sections.end(),
                       [&](const auto& section) { return section->differs_from_default(dotted.substr(dot + 1)); });
  }

  std::optional<Field> read(std::string_view key, bool required) {
    entry(key).read = true;
    if (const YamlValue* value = find(key)) return Field{*value, path_of(key)};
    if (required) fail_missing(key);
    return std::nullopt;
  }

  [[noreturn]] void fail_missing(std::string_view key) const {
    std::vector<std::string> strangers;
    for (std::size_t i = 0; mapping != nullptr && i < mapping->items.size(); ++i) {
      if (known(mapping->items[i].key) == nullptr) strangers.push_back(mapping->items[i].key);
    }
    const std::string missing = "the required key " + in_quotes(path_of(key)) + " is missing";
    const auto typed = near_miss(key, strangers);
    if (!typed) throw InputError(where, missing + "; add it");
    throw InputError(find(*typed)->where, "found the key " + in_quotes(path_of(*typed)) + ", while " + missing +
                                              "; did you mean " + in_quotes(key) + "?");
  }

  void add_section(Entry& owner, const YamlValue* value, const std::string& full_path) const {
    if (value != nullptr && value->kind != Kind::kMapping && value->kind != Kind::kNull) {
      Field{*value, full_path}.fail_expecting("a section such as {key: value}");
    }
    owner.sections.push_back(
        std::make_unique<Section>(Section{value, value == nullptr ? where : value->where, full_path}));
  }

  void reject_unknown_keys() const {
    for (std::size_t i = 0; mapping != nullptr && i < mapping->items.size(); ++i) {
      const YamlValue& item = mapping->items[i];
      const Entry* asked = known(item.key);
      if (asked == nullptr) {
        std::vector<std::string> keys;
        for (const Entry& candidate : entries) keys.push_back(candidate.key);
        throw InputError(item.where, "unknown key " + in_quotes(path_of(item.key)) + suggestion(item.key, keys));
      }
      if (!asked->read) Field{item, path_of(item.key)}.fail("has no effect beside the other settings; remove it");
      for (const auto& section : asked->sections) section->reject_unknown_keys();
    }
  }

  std::string yaml(const std::string& indent) const {
    std::string text;
    for (const Entry& item : entries) {
      std::string block;
      for (const auto& section : item.sections) {
        std::string lines = section->yaml(indent + (item.is_list ? "    " : "  "));
        if (item.is_list && lines.empty()) lines = indent + "    {}\n";
        if (item.is_list) lines[indent.size() + 2] = '-';
        block += lines;
      }
      const std::string head = indent + yaml_scalar(item.key) + ":";
      if (!block.empty()) {
        text.append(head).append("\n").append(block);
      } else if (!item.resolved.empty()) {
        text.append(head).append(" ").append(item.resolved).append("\n");
      } else if (item.read && find(item.key) != nullptr) {
        text.append(head).append(item.is_list ? " []\n" : " {}\n");
      }
    }
    return text;
  }
};

struct Document {
  fs::path folder;
  YamlValue tree;
  Section root;
  std::vector<fs::path> files;
};

}  // namespace

struct Settings::Node {
  std::shared_ptr<Document> document;
  Section* section;
};

Settings Settings::load(const fs::path& file, const std::vector<std::string>& overrides) {
  return parse(read_text(file, kLargestFile), file, overrides);
}

Settings Settings::parse(const std::string& text, const fs::path& name, const std::vector<std::string>& overrides) {
  const auto document = std::make_shared<Document>();
  document->folder = name.parent_path();
  document->files.push_back(name);
  YamlValue& tree = document->tree = parse_yaml(text, name.string());
  if (tree.kind != Kind::kMapping && tree.kind != Kind::kNull) {
    throw InputError(tree.where, "expected lines of the form 'key: value' but found " + describe(tree));
  }
  tree.kind = Kind::kMapping;
  for (const std::string& assignment : overrides) apply_override(tree, assignment);
  document->root.mapping = &tree;
  document->root.where = tree.where;
  return Settings(std::make_shared<Node>(Node{document, &document->root}));
}

bool Settings::has(std::string_view key) const {
  node_->section->entry(key);
  return node_->section->find(key) != nullptr;
}

bool Settings::is_section(std::string_view key) const {
  return has(key) && node_->section->find(key)->kind == Kind::kMapping;
}

bool Settings::is_list(std::string_view key) const {
  return has(key) && node_->section->find(key)->kind == Kind::kList;
}

bool Settings::is_list_of_sections(std::string_view key) const {
  if (!is_list(key)) return false;
  const std::vector<YamlValue>& items = node_->section->find(key)->items;
  return !items.empty() && items.front().kind == Kind::kMapping;
}

Settings Settings::section(std::string_view key) const {
  Section& self = *node_->section;
  Section::Entry& entry = self.entry(key);
  entry.read = true;
  if (entry.sections.empty()) self.add_section(entry, self.find(key), self.path_of(key));
  return Settings(std::make_shared<Node>(Node{node_->document, entry.sections.front().get()}));
}

std::vector<Settings> Settings::sections(std::string_view key) const {
  Section& self = *node_->section;
  const auto field = self.read(key, false);
  Section::Entry& entry = self.entry(key);
  entry.is_list = true;
  std::vector<Settings> list;
  if (!field || field->value.kind == Kind::kNull) return list;
  if (field->value.kind != Kind::kList) field->fail_expecting("a list, each item starting with '- ',");
  for (std::size_t i = 0; i < field->value.items.size(); ++i) {
    if (i == entry.sections.size())
      self.add_section(entry, &field->value.items[i], fmt::format("{}.{}", field->path, i));
    list.push_back(Settings(std::make_shared<Node>(Node{node_->document, entry.sections[i].get()})));
  }
  return list;
}

double Settings::number(std::string_view key, Range range, std::optional<double> fallback) const {
  const auto field = node_->section->read(key, !fallback);
  const double value = field ? field->number(range) : *fallback;
  node_->section->entry(key).changed = field && value != fallback;
  if (within(value, range)) node_->section->entry(key).resolved = fmt::format("{}", value);
  return value;
}

std::int64_t Settings::integer(std::string_view key, Range range, std::optional<std::int64_t> fallback) const {
  std::int64_t value = fallback.value_or(0);
  if (const auto field = node_->section->read(key, !fallback)) {
    const double rounded = field->number(range);
    // Plain digits are read again, since a double holds only 53 bits of a seed.
    const std::string_view digits = trim(field->value.scalar);
    const auto result = std::from_chars(digits.data(), digits.data() + digits.size(), value);
    if (result.ec != std::errc() || result.ptr != digits.data() + digits.size()) {
      if (rounded != std::floor(rounded) || std::abs(rounded) >= 0x1p53)
        field->fail_expecting("a whole number within 63 bits");
      value = static_cast<std::int64_t>(rounded);
    }
  }
  node_->section->entry(key).changed = value != fallback;
  if (within(static_cast<double>(value), range)) node_->section->entry(key).resolved = std::to_string(value);
  return value;
}

double Settings::duration_s(std::string_view key, Range range_s, std::optional<double> fallback_s) const {
  double value_s = fallback_s.value_or(0);
  if (const auto field = node_->section->read(key, !fallback_s)) {
    const std::string wanted = "a duration such as 90s, 7min or 1h30min";
    const auto parsed_s = parse_duration_s(field->scalar(wanted));
    if (!parsed_s) field->fail_expecting(wanted);
    value_s = field->checked(*parsed_s, range_s, "s");
  }
  node_->section->entry(key).changed = value_s != fallback_s;
  if (within(value_s, range_s)) node_->section->entry(key).resolved = fmt::format("{}s", value_s);
  return value_s;
}

Range Settings::interval(std::string_view key, Range range, std::optional<Range> fallback) const {
  Range value = fallback.value_or(Range{});
  if (const auto field = node_->section->read(key, !fallback)) {
    const std::vector<YamlValue>& ends = field->value.items;
    if (field->value.kind == Kind::kScalar) {
      value.min = value.max = field->number(range);
    } else if (field->value.kind == Kind::kList && ends.size() == 2) {
      value = {Field{ends[0], field->path}.number(range), Field{ends[1], field->path}.number(range)};
    } else {
      field->fail_expecting("one number or two, as [min, max],");
    }
    if (value.min > value.max) {
      field->fail(
          fmt::format("the minimum {0} is above the maximum {1}; did you mean [{1}, {0}]?", value.min, value.max));
    }
  }
  node_->section->entry(key).changed = !fallback || value.min != fallback->min || value.max != fallback->max;
  if (within(value.min, range) && within(value.max, range)) {
    node_->section->entry(key).resolved = fmt::format("[{}, {}]", value.min, value.max);
  }
  return value;
}

bool Settings::flag(std::string_view key, bool fallback) const {
  bool value = fallback;
  if (const auto field = node_->section->read(key, false)) {
    const std::string word = lower_case(trim(field->scalar("true or false")));
    value = word == "true" || word == "yes" || word == "on";
    if (!value && word != "false" && word != "no" && word != "off") field->fail_expecting("true or false");
  }
  node_->section->entry(key).changed = value != fallback;
  node_->section->entry(key).resolved = value ? "true" : "false";
  return value;
}

std::string Settings::text(std::string_view key, std::optional<std::string> fallback) const {
  const auto field = node_->section->read(key, !fallback);
  std::string value = field ? field->scalar("a single value") : *fallback;
  node_->section->entry(key).changed = value != fallback;
  node_->section->entry(key).resolved = yaml_scalar(value);
  return value;
}

std::vector<LocatedText> Settings::texts(std::string_view key) const {
  std::vector<LocatedText> list;
  const auto field = node_->section->read(key, false);
  if (!field) return list;
  if (field->value.kind == Kind::kMapping) field->fail_expecting("a list such as [a, b]");
  if (field->value.kind == Kind::kScalar) list.push_back({field->value.scalar, field->value.where});
  for (const YamlValue& item : field->value.items) {
    list.push_back({Field{item, field->path}.scalar("a single value"), item.where});
  }
  std::string resolved;
  for (const LocatedText& item : list) resolved += (resolved.empty() ? "" : ", ") + yaml_scalar(item.text);
  node_->section->entry(key).changed = !list.empty();
  node_->section->entry(key).resolved = "[" + resolved + "]";
  return list;
}

std::vector<std::pair<double, double>> Settings::number_pairs(std::string_view key, Range first, Range second) const {
  const Field field = node_->section->read(key, true).value();
  std::vector<std::pair<double, double>> pairs;
  std::string resolved;
  for (const YamlValue& item : field.value.items) {
    if (item.kind == Kind::kMapping || item.items.size() != 2)
      Field{item, field.path}.fail_expecting("a pair such as [1.06, 1]");
    pairs.emplace_back(Field{item.items[0], field.path}.number(first), Field{item.items[1], field.path}.number(second));
    resolved += fmt::format("{}[{}, {}]", resolved.empty() ? "" : ", ", pairs.back().first, pairs.back().second);
  }
  node_->section->entry(key).changed = true;
  node_->section->entry(key).resolved = "[" + resolved + "]";
  return pairs;
}

fs::path Settings::file(std::string_view key) const {
  const auto field = node_->section->read(key, true);
  const fs::path written = field->scalar("a file name");
  if (written.empty()) field->fail_expecting("a file name");
  fs::path path = field->value.overridden ? written : node_->document->folder / written;
  if (const auto cause = why_not_a_file(path)) field->fail("'" + path.string() + "': " + *cause);
  // Dropping `..` is wrong after a symbolic link, so the tidy form is used only where it is the same file.
  std::error_code error;
  if (fs::equivalent(path, path.lexically_normal(), error)) path = path.lexically_normal();
  const fs::path absolute = fs::absolute(path);
  node_->section->entry(key).resolved = yaml_scalar((fs::canonical(absolute.parent_path()) / path.filename()).string());
  node_->section->entry(key).changed = true;
  node_->document->files.push_back(path);
  return path;
}

std::size_t Settings::choice_index(std::string_view key, const std::vector<std::string_view>& names,
                                   std::optional<std::size_t> fallback) const {
  std::size_t index = fallback.value_or(0);
  if (const auto field = node_->section->read(key, !fallback)) {
    const std::string word = lower_case(trim(field->scalar("a name such as " + in_quotes(names.at(0)))));
    const auto found =
        std::find_if(names.begin(), names.end(), [&](std::string_view name) { return lower_case(name) == word; });
    if (found == names.end()) {
      field->fail("unknown value " + describe(field->value) + suggestion(word, {names.begin(), names.end()}));
    }
    index = static_cast<std::size_t>(found - names.begin());
  }
  node_->section->entry(key).changed = index != fallback;
  if (index < names.size()) node_->section->entry(key).resolved = yaml_scalar(names[index]);
  return index;
}

bool Settings::differs_from_default(std::string_view path) const { return node_->section->differs_from_default(path); }

std::set<std::string> Settings::keys_in_use() const {
  std::set<std::string> keys;
  node_->section->add_keys_in_use("", keys);
  return keys;
}

std::vector<fs::path> Settings::files() const { return node_->document->files; }

Location Settings::where(std::string_view key) const {
  const YamlValue* value = key.empty() ? nullptr : node_->section->find(key);
  return value == nullptr ? node_->section->where : value->where;
}

void Settings::fail(std::string_view key, const std::string& cause) const {
  const std::string path = node_->section->path_of(key);
  throw InputError(where(key), path.empty() ? cause : path + ": " + cause);
}

void Settings::reject_unknown_keys() const { node_->document->root.reject_unknown_keys(); }

std::string Settings::resolved_yaml() const { return node_->document->root.yaml(""); }

}  // namespace feedermarket
