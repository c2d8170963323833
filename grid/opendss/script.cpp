#include "grid/opendss/script.hpp"

#include <algorithm>
#include <span>

#include <fmt/format.h>
#include <cmath>
#include <numbers>
#include <utility>
#include "grid/opendss/definition.hpp"
#include "grid/opendss/shapes.hpp"
#include "grid/opendss/snapshot.hpp"
#include "grid/opendss/transformers.hpp"
#include "grid/opendss/vocabulary.hpp"
#include "support/text.hpp"

namespace feedermarket::opendss {
namespace {

namespace fs = std::filesystem;
using Parameters = std::span<Parameter>;

constexpr std::size_t kDeepestRedirect = 20;
constexpr int kMostFiles = 2000;
/// Bounds what like=, codes and BatchEdit can multiply a short script into.
constexpr std::uintmax_t kMostExpandedBytes = 256 * kMebibyte;
constexpr std::size_t kBytesPerSolvedElement = 1000;

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return trim(line);
}

/// A block comment starts only at the start of a line, and takes all of the line it ends on.
bool in_block_comment(std::string_view line, bool& open) {
  if (!open && !line.starts_with("/*")) return false;
  open = line.find("*/") == std::string_view::npos;
  return true;
}

class Interpreter {
 public:
  explicit Interpreter(const Loader& load) : load_(load) { circuit_.load = load; }

  Circuit run(const ScriptFile& script) {
    bytes_ = script.text.size();
    run_file(script);
    if (!circuit_.positions.contains("vsource.source")) {
      throw InputError({script.path.string()}, "no 'New Circuit' is defined; give the feeder's master file");
    }
    operate_switches(circuit_);
    circuit_.included.assign(included_.begin(), included_.end());
    return std::move(circuit_);
  }

 private:
  void run_file(const ScriptFile& script) {
    running_.push_back(script.path.lexically_normal());
    folder_ = script.path.parent_path();
    Location where{script.path.string()};
    bool comment_open = false;
    for (std::string_view rest = script.text; !rest.empty();) {
      const std::string_view line = take_line(rest);
      ++where.line;
      if (in_block_comment(line, comment_open)) continue;
      if (line.starts_with('~')) {
        std::vector<Parameter> parameters = split(line.substr(1), where);
        edit(active(where), parameters);
      } else if (std::vector<Parameter> parameters = split(line, where); !parameters.empty()) {
        parameters[0].name.empty() ? command(parameters) : assignment(parameters);
      }
    }
    if (comment_open) throw InputError(where, "a /* comment is still open at the end of the file");
    running_.pop_back();
  }

  /// With each variable in place of its name.
  std::vector<Parameter> split(std::string_view line, const Location& where) {
    std::vector<Parameter> parameters = split_parameters(line, where);
    if (variables_.empty()) return parameters;
    for (Parameter& parameter : parameters) {
      std::string& text = parameter.value;
      for (std::size_t at = 0; (at = text.find('@', at)) != std::string::npos;) {
        const std::size_t size = std::min(text.find_first_of(" \t,.|^", at), text.size()) - at;
        const auto found = variables_.find(lower_case(text.substr(at, size)));
        if (found != variables_.end()) text.replace(at, size, found->second), charge(text.size(), where);
        at += found != variables_.end() ? found->second.size() : size;
      }
    }
    return parameters;
  }

  /// A Solve leaves the taps and capacitors where their controls put them. That is worked out only if something is
  /// changed afterwards, since the circuit is solved in the end anyway.
  void finish_solve(const Location& where) {
    if (!std::exchange(owes_solve_, false)) return;
    operate_switches(circuit_);
    if (!has_controls_) return;
    charge(kBytesPerSolvedElement * circuit_.elements.size(), where);
    keep_settings(take_snapshot(circuit_, 1e-7), circuit_);
  }

  void command(Parameters line) {
    const Location where = line[0].where;
    const Word& word = commands()[look_up(commands(), line[0].value, "command", where)];
    const std::string& name = word.name;
    const Parameters rest = line.subspan(1);
    if (word.use == Use::kIgnored || name == "calcvoltagebases") return;
    if (name == "clear" || name == "clearall") return clear();
    if (name == "more" || name == "m" || name == "~") return edit(active(where), rest);
    if (name == "set" || name == "solve") {
      for (const Parameter& option : rest) set_option(option);
      if (name == "solve" && !circuit_.controls_off && circuit_.positions.contains("vsource.source"))
        owes_solve_ = circuit_.controls_have_acted = true;
      return;
    }
    if (name == "updatestorage") return void(circuit_.remarks.insert("Update changes no element, as in OpenDSS"));
    if (name == "var") return define(rest);
    if (rest.empty()) throw InputError(where, in_quotes(line[0].value) + " needs a name after it");
    if (name == "new") return edit(create(rest[0]), rest.subspan(1));
    if (name == "edit") return edit(select(rest[0]), rest.subspan(1));
    if (name == "batchedit") return batch_edit(rest[0], rest.subspan(1));
    if (name == "redirect" || name == "compile") return redirect(rest[0], name == "compile");
    if (name == "buscoords" || name == "latlongcoords") return read_coordinates(rest[0], name == "latlongcoords");
    if (name == "setbusxy") return place_bus(rest, false);
    if (name == "setkvbase") return set_base(rest);
    if (name == "open" || name == "close") return operate(select(rest[0]), rest.subspan(1), name == "open");
    if (name == "enable" || name == "disable") return enable(rest[0], name == "enable");
    select(rest[0]);
  }

  void define(Parameters variables) {
    for (const Parameter& variable : variables) {
      if (variable.name.empty()) continue;
      if (!variable.name.starts_with('@')) variable.fail("needs a name that starts with @");
      variables_[lower_case(variable.name)] = variable.value;
    }
  }

  void set_base(Parameters rest) {
    if (rest.size() < 2) rest[0].fail("needs kVLL or kVLN after it");
    const double factor = lower_case(rest[1].name) == "kvln" ? std::numbers::sqrt3 : 1;
    circuit_.stated_bases_kv[lower_case(rest[0].value)] = factor * rest[1].positive();
  }

  /// `Class.name.property=value ...`, or `property=value ...` for the active element.
  void assignment(std::vector<Parameter>& line) {
    Parameter& first = line[0];
    if (const std::size_t dot = first.name.rfind('.'); dot != std::string::npos) {
      select({"", first.name.substr(0, dot), first.where});
      first.name.erase(0, dot + 1);
    }
    edit(active(first.where), line);
  }

  void clear() {
    const double frequency_hz = circuit_.frequency_hz;
    circuit_ = {};
    circuit_.frequency_hz = frequency_hz;
    circuit_.load = load_;
    active_ = nullptr;
    owes_solve_ = has_controls_ = false;
  }

  void set_option(const Parameter& option) {
    if (lower_case(option.name) == "year" && option.number() == 0) return;
    if (option.name.empty()) option.fail("needs the form option=value");
    const Word& word = options()[look_up(options(), option.name, "option", option.where)];
    if (word.use == Use::kRead && word.name != "voltagebases") finish_solve(option.where);
    if (word.name == "frequency" && option.number() != circuit_.frequency_hz)
      option.fail("is not supported; set defaultbasefrequency before the circuit");
    if (word.name == "cktmodel" && option.initial() != 'm') option.fail("is not supported");
    if (word.name == "earthmodel") circuit_.earth_model = earth_model_of(option);
    if (word.name == "loadmodel") circuit_.loads_as_admittances = option.initial() == 'a';
    if (word.name == "hour") circuit_.hour = std::fmod(option.number(), 24);
    if (word.name.ends_with("factors")) {
      Parameter factor{word.name.substr(0, word.name.size() - 1), option.value, option.where};
      batch_edit({"", "load..*", option.where}, {&factor, 1});
    }
    if (word.name == "loadmult") circuit_.load_multiplier = option.number();
    if (word.name == "genmult") circuit_.generation_multiplier = option.number();
    if (word.name == "normvminpu") circuit_.v_min_pu = option.positive();
    if (word.name == "normvmaxpu") circuit_.v_max_pu = option.positive();
    if (word.name == "voltagebases") circuit_.voltage_bases_kv = option.numbers();
    if (word.name == "controlmode") circuit_.controls_off = option.initial() == 'o';
    if (word.name.ends_with("basefrequency")) circuit_.frequency_hz = option.positive();
    if (word.name == "mode") circuit_.ignored.insert("set " + word.name);
  }

  /// The class and the name in `Class.name`.
  std::pair<const Word*, Parameter> split_object(const Parameter& object) const {
    const std::size_t dot = object.value.find('.');
    if (dot == std::string::npos || dot + 1 == object.value.size()) object.fail("needs the form Class.name");
    const Word& kind = classes()[look_up(classes(), object.value.substr(0, dot), "class", object.where)];
    return {&kind, {"", object.value.substr(dot + 1), object.where}};
  }

  Element& create(const Parameter& object) {
    const auto [word, name] = split_object(object);
    const bool is_circuit = word->name == "circuit";
    if (word->use == Use::kIgnored) circuit_.ignored.insert(word->name);
    Element element;
    element.kind = is_circuit ? "vsource" : word->name;
    element.name = is_circuit ? "source" : name.value;
    element.where = object.where;
    if (element.kind == "loadshape") element.folder = folder_;
    charge(sizeof(Element) + object.where.file.size(), object.where);
    const auto [entry, is_new] =
        circuit_.positions.emplace(element.kind + "." + lower_case(element.name), circuit_.elements.size());
    if (is_new) {
      if (word->use == Use::kRead) finish_solve(object.where);
      has_controls_ =
          has_controls_ || element.kind == "regcontrol" || element.kind == "capcontrol" || element.kind == "invcontrol";
      element.definition = make_definition(element.kind, circuit_);
      circuit_.elements.push_back(std::move(element));
    } else if (is_circuit) {
      object.fail("is a second circuit; put Clear before it");
    } else {
      circuit_.remarks.insert("a second New of the same name is read as Edit");
    }
    return *(active_ = &circuit_.elements[entry->second]);
  }

  Element& select(const Parameter& object) {
    const auto [word, name] = split_object(object);
    if (word->name == "circuit") object.fail("changes nothing in OpenDSS; edit Vsource.source");
    return *(active_ = &circuit_.elements[circuit_.position(word->name, name)]);
  }

  Element& active(const Location& where) const {
    if (active_ == nullptr) throw InputError(where, "this line continues an element, but none comes before it");
    return *active_;
  }

  void batch_edit(const Parameter& object, Parameters parameters) {
    const auto [word, name] = split_object(object);
    const std::string pattern = lower_case(name.value);
    for (Element& element : circuit_.elements) {
      charge((element.name.size() + 1) * pattern.size(), object.where);
      if (element.kind != word->name) continue;
      active_ = &element;
      std::vector<Parameter> copies(parameters.begin(), parameters.end());
      if (pattern_occurs(pattern, lower_case(element.name), object.where)) edit(element, copies);
    }
  }

  void enable(const Parameter& object, bool enabled) {
    Parameter setting{"enabled", enabled ? "yes" : "no", object.where};
    if (!object.value.ends_with(".*")) return edit(select(object), {&setting, 1});
    batch_edit({"", object.value.substr(0, object.value.size() - 1) + ".*", object.where}, {&setting, 1});
  }

  void operate(Element& element, Parameters parameters, bool open) {
    finish_solve(element.where);
    if (!parameters.empty() && lower_case(parameters[0].name).starts_with('c'))
      parameters[0].fail("is read as the terminal by OpenDSS; write term before cond");
    if (const int terminal = parameters.empty() ? 0 : parameters[0].integer(0, 6); terminal > 0)
      element.active_terminal = terminal;
    const int terminal = element.active_terminal,
              phases = element.definition ? static_cast<int>(element.definition->phases) : 1;
    const int conductor = parameters.size() > 1 ? parameters[1].integer(0, kMostConductors + 1) : 0;
    const bool was_open = element.open_terminals.erase(terminal) > 0;
    std::set<std::pair<int, int>>& conductors = element.open_conductors;
    int open_phases = 0;
    for (int k = 1; k <= std::max(phases, conductor); ++k) {
      const bool named = conductor == 0 || k == conductor;
      const bool is_open = named ? open : conductors.contains({terminal, k}) || (was_open && k <= phases);
      is_open ? void(conductors.insert({terminal, k})) : void(conductors.erase({terminal, k}));
      open_phases += is_open && k <= phases ? 1 : 0;
    }
    if (open_phases < phases) return;
    element.open_terminals.insert(terminal);
    for (int k = 1; k <= phases; ++k) conductors.erase({terminal, k});
  }

  void edit(Element& element, Parameters parameters) {
    const Words& words = properties(element.kind);
    if (!words.empty() && element.kind != "loadshape") finish_solve(element.where);
    element.settings.reserve(element.settings.empty() ? parameters.size() : 0);
    std::size_t next = 0;
    for (Parameter& parameter : parameters) {
      charge(element.kind.size() + parameter.name.size() + parameter.value.size(), parameter.where);
      if (parameter.value.empty()) {
        if (&parameter != &parameters.back() && !words.empty())
          circuit_.remarks.insert("an empty value ends its line, as in OpenDSS");
        break;
      }
      if (words.empty()) {
        check_unread(element, parameter);
        continue;
      }
      if (parameter.name.empty() && next == words.size()) parameter.fail("is one value too many");
      const std::size_t position = parameter.name.empty() && words[next].use != Use::kRefused
                                       ? next
                                       : look_up(words, parameter.name.empty() ? words[next].name : parameter.name,
                                                 element.kind + " property", parameter.where);
      next = position + 1;
      if (words[position].use == Use::kIgnored) circuit_.ignored.insert(element.kind + " " + words[position].name);
      apply(element, {{words[position].name, std::move(parameter.value), std::move(parameter.where)}});
    }
    if (element.definition) element.definition->end_edit(element);
  }

  /// Of the classes that are not read, a protective device may hold its line open.
  static void check_unread(Element& element, const Parameter& parameter) {
    const std::string name = lower_case(parameter.name);
    if (name == "enabled") element.enabled = parameter.yes();
    if (element.kind != "fuse" && element.kind != "recloser" && element.kind != "relay") return;
    if (name != "action" && name != "state" && name != "normal") return;
    for (const Parameter& item : parameter.items()) {
      if (item.initial() != 'c') parameter.fail("is not supported; use the Open command on the line");
    }
  }

  void apply(Element& element, Setting setting) {
    if (setting.name == "enabled") return void(element.enabled = setting.yes());
    if (setting.name == "like") return copy(circuit_.named(element.kind, setting), element, setting.where);
    if (element.kind != "loadshape" && names_a_file(setting)) {
      const auto fetched = [&](const fs::path&, const std::string& name, const Location& where) {
        return fetch({"", name, where});
      };
      setting.value = fmt::format("{}", fmt::join(read_array(setting, folder_, fetched), " "));
    }
    if (element.definition && setting.name == "basefreq") element.definition->base_hz = setting.positive();
    if (element.definition) element.definition->set(setting, circuit_);
    append(element, std::move(setting));
    const Setting& kept = element.settings.back();
    if (element.kind == "regcontrol" && kept.name == "tapnum") set_tap(element, kept);
    if (element.kind == "swtcontrol" && (kept.name == "action" || kept.name == "state" || kept.name == "normal"))
      command_switch(element);
  }

  void copy(const Element& model, Element& element, const Location& where) {
    element.enabled = true;
    if (element.definition) return charge(sizeof(Element), where), element.definition->copy(*model.definition);
    const std::vector<Setting> settings = model.settings;
    element.settings.clear();
    for (const Setting& setting : settings) append(element, setting);
  }

  /// Steps count from the middle of the range.
  void set_tap(const Element& control, const Setting& steps) {
    const Setting* name = control.last("transformer");
    if (name == nullptr) steps.fail("needs transformer before it");
    auto& coils = circuit_.named("transformer", *name).as<TransformerDefinition>().coils;
    const char* property = control.last("tapwinding") > control.last("winding") ? "tapwinding" : "winding";
    auto& coil = coils[control.integer(property, 1, 1, static_cast<int>(coils.size())) - 1];
    coil.tap = std::min(coil.max_tap,
                        std::max(coil.min_tap, (coil.min_tap + coil.max_tap) / 2 + steps.number() * coil.tap_step()));
  }

  /// A state acts at once, and an action only when the controls run. A locked switch takes neither.
  void command_switch(Element& control) {
    const Setting order = control.settings.back();
    charge(control.settings.size(), order.where);
    if (order.initial() != 'o' && order.initial() != 'c') order.fail("must be open or close");
    if (control.yes("lock")) return control.settings.pop_back();
    const Setting* object = control.last("switchedobj");
    if (order.name != "state" || object == nullptr) return;
    Parameter terminal{"", std::to_string(control.integer("switchedterm", 1, 1, 6)), order.where};
    operate(circuit_.elements[circuit_.position(*object)], {&terminal, 1}, order.initial() == 'o');
  }

  void append(Element& element, Setting setting) {
    charge(sizeof(Setting) + setting.value.size() + setting.where.file.size(), setting.where);
    element.settings.push_back(std::move(setting));
  }

  void charge(std::size_t bytes, const Location& where) {
    if ((expanded_bytes_ += bytes) <= kMostExpandedBytes) return;
    throw InputError(where, fmt::format("the script expands past the limit of {} MiB", kMostExpandedBytes / kMebibyte));
  }

  ScriptFile fetch(const Parameter& name) {
    if (++files_ > kMostFiles) name.fail(fmt::format("is past the limit of {} files read", kMostFiles));
    ScriptFile file = load_(folder_, name.value, name.where);
    bytes_ += file.text.size();
    if (bytes_ > kMostBytes) name.fail(fmt::format("is past the limit of {} MiB in all", kMostBytes / kMebibyte));
    included_.insert(file.path);
    return file;
  }

  /// Compile stays in the folder of its file; Redirect comes back.
  void redirect(const Parameter& name, bool stay) {
    if (running_.size() > kDeepestRedirect) name.fail(fmt::format("is over {} redirects deep", kDeepestRedirect));
    const ScriptFile file = fetch(name);
    if (std::find(running_.begin(), running_.end(), file.path.lexically_normal()) != running_.end()) {
      name.fail("is already being read: the redirects form a cycle");
    }
    const fs::path folder = folder_;
    run_file(file);
    folder_ = stay ? file.path.parent_path() : folder;
  }

  void place_bus(Parameters row, bool latitude_first) {
    if (row.size() < 3) row[0].fail("needs two coordinates after it");
    const double first = row[1].number(), second = row[2].number();
    circuit_.coordinates[lower_case(row[0].value)] = latitude_first ? Point{second, first} : Point{first, second};
  }

  void read_coordinates(const Parameter& name, bool latitude_first) {
    const ScriptFile file = fetch(name);
    Location where{file.path.string()};
    bool in_header = true;
    for (std::string_view rest = file.text; !rest.empty();) {
      std::string line(take_line(rest));
      ++where.line;
      if (line.find(';') != std::string::npos) {  // as a spreadsheet with decimal commas saves it
        std::replace(line.begin(), line.end(), ',', '.');
        std::replace(line.begin(), line.end(), ';', ',');
      }
      std::vector<Parameter> row = split_parameters(line, where);
      in_header = in_header && (row.size() < 3 || !parse_number(row[1].value));
      if (!in_header && !row.empty() && !row[0].value.empty()) place_bus(row, latitude_first);
    }
  }

  const Loader& load_;
  Circuit circuit_;
  Element* active_ = nullptr;
  fs::path folder_;
  std::vector<fs::path> running_;
  std::set<fs::path> included_;
  std::map<std::string, std::string> variables_;
  bool owes_solve_ = false, has_controls_ = false;
  int files_ = 0;
  std::uintmax_t bytes_ = 0;
  std::uintmax_t expanded_bytes_ = 0;
};

}  // namespace

bool looks_like_script(std::string_view text) {
  for (bool comment_open = false; !text.empty();) {
    const std::string_view line = take_line(text);
    if (in_block_comment(line, comment_open) || line.empty() || line.starts_with('!') || line.starts_with("//"))
      continue;
    const std::string word = lower_case(line.substr(0, line.find_first_of(" \t!")));
    return word == "clear" || word == "clearall" || word == "new" || word == "set" || word == "redirect" ||
           word == "compile" || word == "var";
  }
  return false;
}

Circuit run_script(const ScriptFile& script, const Loader& load) { return Interpreter(load).run(script); }

}  // namespace feedermarket::opendss
