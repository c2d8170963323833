#include "support/yaml/yaml_tree.hpp"

#include <fmt/format.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <optional>
#include <sstream>

#include "support/text.hpp"

namespace feedermarket {
namespace {

using Kind = YamlValue::Kind;

constexpr std::size_t kDeepestNesting = 32;
constexpr std::size_t kMostValues = 1'000'000;
constexpr std::size_t kMostTextBytes = 16'000'000;
constexpr int kMostDocuments = 3;  // all but one of them empty

/// Builds the tree from the parser's events, where the limits can stop it early.
class Builder final : public YAML::EventHandler {
 public:
  explicit Builder(std::string file, bool overridden) : file_(std::move(file)), overridden_(overridden) {
    root_ = make(Kind::kNull, YAML::Mark::null_mark());
  }

  YamlValue build(const std::string& text) {
    std::istringstream input(text);
    try {
      YAML::Parser parser(input);
      while (parser.HandleNextDocument(*this)) {
      }
    } catch (const YAML::Exception& error) {
      throw InputError(place(error.mark), "this is not valid YAML: " + error.msg + syntax_hint(text, error.mark.line));
    }
    return std::move(root_);
  }

  void OnDocumentStart(const YAML::Mark& mark) override {
    if (++documents_ > kMostDocuments) throw InputError(place(mark), "this is not one valid YAML document");
  }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override { add(make(Kind::kNull, mark), anchor); }
  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& text) override {
    YamlValue value = make(Kind::kScalar, mark);
    value.scalar = text;
    add(std::move(value), anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) throw InputError(place(mark), "an alias cannot stand inside the value it names");
    count_copy(found->second, open_.size(), place(mark));
    add(found->second, YAML::NullAnchor);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open_.push_back({make(Kind::kList, mark), anchor});
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open_.push_back({make(Kind::kMapping, mark), anchor});
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  struct Open {
    YamlValue value;
    YAML::anchor_t anchor;
    std::optional<YamlValue> key;
    std::map<std::string, int> key_lines;
  };

  static std::string syntax_hint(const std::string& text, int line_index) {
    std::istringstream lines(text);
    std::string line;
    for (int i = 0; i <= line_index; ++i) std::getline(lines, line);
    if (text.find(":\u00a0") != std::string::npos) return "; a colon is followed by a no-break space, not a plain one";
    return line.find('\t') == std::string::npos ? "; check the indentation, colons, quotes and brackets up to here"
                                                : "; indent with spaces, not tabs";
  }

  Location place(const YAML::Mark& mark) const { return {file_, overridden_ ? 0 : mark.line + 1}; }

  void count(std::size_t text_bytes, std::size_t depth, const Location& where) {
    if (depth > kDeepestNesting) throw InputError(where, fmt::format("nested more than {} deep", kDeepestNesting));
    text_bytes_ += text_bytes;
    if (++values_ > kMostValues || text_bytes_ > kMostTextBytes) {
      throw InputError(where, fmt::format("too large: the limit is {} values and {} bytes, with aliases expanded",
                                          kMostValues, kMostTextBytes));
    }
  }

  void count_copy(const YamlValue& value, std::size_t depth, const Location& where) {
    count(value.key.size() + value.scalar.size(), depth, where);
    for (const YamlValue& item : value.items) count_copy(item, depth + 1, where);
  }

  YamlValue make(Kind kind, const YAML::Mark& mark) {
    count(0, open_.size(), place(mark));
    return {.kind = kind, .where = place(mark), .overridden = overridden_};
  }

  void close() {
    Open closed = std::move(open_.back());
    open_.pop_back();
    add(std::move(closed.value), closed.anchor);
  }

  void add(YamlValue value, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) {
      count_copy(value, 0, value.where);
      anchors_[anchor] = value;
    }
    if (open_.empty()) {
      if (value.kind == Kind::kNull) return;
      if (root_.kind != Kind::kNull) throw InputError(value.where, "a second YAML document starts here; keep only one");
      root_ = std::move(value);
      return;
    }
    Open& parent = open_.back();
    if (parent.value.kind == Kind::kMapping && !parent.key) return take_key(parent, std::move(value));
    if (parent.key) {
      value.key = parent.key->scalar;
      value.where = parent.key->where;
      parent.key.reset();
    }
    parent.value.items.push_back(std::move(value));
  }

  static void take_key(Open& mapping, YamlValue key) {
    if (key.kind != Kind::kScalar) throw InputError(key.where, "a key must be a plain name");
    key.scalar = std::string(trim(key.scalar));
    if (const auto [first, added] = mapping.key_lines.emplace(key.scalar, key.where.line); !added) {
      const std::string earlier = first->second > 0 ? fmt::format(" (first on line {})", first->second) : "";
      throw InputError(key.where, "the key " + in_quotes(key.scalar) + " is repeated" + earlier + "; keep only one");
    }
    mapping.key = std::move(key);
  }

  std::string file_;
  bool overridden_;
  YamlValue root_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, YamlValue> anchors_;
  std::size_t values_ = 0;
  std::size_t text_bytes_ = 0;
  int documents_ = 0;
};

std::optional<std::size_t> as_index(std::string_view step) {
  std::size_t index = 0;
  const auto result = std::from_chars(step.data(), step.data() + step.size(), index);
  if (result.ec != std::errc() || result.ptr != step.data() + step.size()) return std::nullopt;
  return index;
}

/// The item one step down a path, made if it is missing. An index one past a list's end appends.
YamlValue& step_into(YamlValue& parent, std::string_view step, const Location& where) {
  const auto index = as_index(step);
  if (parent.kind == Kind::kNull) parent.kind = index ? Kind::kList : Kind::kMapping;
  if (parent.kind == Kind::kScalar) {
    throw InputError(where, in_quotes(parent.key) + " holds a single value, so it has no " + in_quotes(step));
  }
  if (parent.kind == Kind::kList) {
    if (!index || *index > parent.items.size()) {
      throw InputError(where, fmt::format("{} is a list of {}; in place of {} write an index from 0",
                                          in_quotes(parent.key), parent.items.size(), in_quotes(step)));
    }
    if (*index < parent.items.size()) return parent.items[*index];
    return parent.items.emplace_back(YamlValue{.where = where, .overridden = true});
  }
  for (YamlValue& item : parent.items) {
    if (item.key == step) return item;
  }
  return parent.items.emplace_back(YamlValue{.key = std::string(step), .where = where, .overridden = true});
}

}  // namespace

const YamlValue* YamlValue::find(std::string_view name) const {
  const auto found = std::find_if(items.begin(), items.end(), [&](const YamlValue& item) { return item.key == name; });
  return found == items.end() ? nullptr : &*found;
}

YamlValue parse_yaml(const std::string& text, const std::string& file) { return Builder(file, false).build(text); }

void apply_override(YamlValue& root, std::string_view assignment) {
  const std::size_t equals = assignment.find('=');
  const std::string_view path = trim(assignment.substr(0, equals));
  const Location where{"--set " + std::string(path)};
  if (equals == std::string_view::npos) throw InputError(where, "write it as key.path=value");
  YamlValue* target = &root;
  for (std::size_t start = 0, depth = 1; start <= path.size(); ++depth) {
    const std::string_view step = path.substr(start, path.find('.', start) - start);
    if (step.empty() || depth > kDeepestNesting) throw InputError(where, "this is not a path such as key.path");
    target = &step_into(*target, step, where);
    start += step.size() + 1;
  }
  YamlValue value = Builder(where.file, true).build(std::string(assignment.substr(equals + 1)));
  value.key = target->key;
  *target = std::move(value);
}

std::string yaml_scalar(std::string_view text) {
  const auto is_word = [](char c) {
    return (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
  };
  const auto is_plain = [&](char c) { return is_word(c) || c == '_' || c == '-' || c == '.' || c == '/'; };
  if (!text.empty() && (is_word(text.front()) || text.front() == '/') && lower_case(text) != "null" &&
      std::all_of(text.begin(), text.end(), is_plain)) {
    return std::string(text);
  }
  std::string escaped = "\"";
  for (const char letter : text) {
    if (static_cast<unsigned char>(letter) < ' ') {
      escaped += fmt::format("\\x{:02x}", static_cast<int>(letter));
      continue;
    }
    if (letter == '"' || letter == '\\') escaped += '\\';
    escaped += letter;
  }
  return escaped + '"';
}

}  // namespace feedermarket
