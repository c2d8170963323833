#include "grid/formats/opendss/shapes.hpp"
#include <algorithm>
#include <cmath>
#include <cstring>
#include "support/text.hpp"

namespace feedermarket::opendss {
namespace {

template <class Number>
std::vector<double> binary_numbers(const ScriptFile& file, const Parameter& name) {
  if (!holds_binary_numbers(file.path)) name.fail("must have a name that ends in .sng, .dbl or .bin");
  std::vector<double> values(file.text.size() / sizeof(Number));
  for (std::size_t k = 0; k < values.size(); ++k) {
    Number number = 0;
    std::memcpy(&number, file.text.data() + k * sizeof number, sizeof number);
    if (!std::isfinite(values[k] = number)) name.fail("holds a value that is not finite");
  }
  return values;
}

std::vector<double> column_of(const ScriptFile& file, std::size_t column, bool has_header) {
  std::vector<double> values;
  Location where{file.path.string()};
  for (std::size_t first = 0, end = 0; first < file.text.size(); first = end + 1) {
    end = std::min(file.text.find('\n', first), file.text.size());
    const bool is_header = ++where.line == 1 && has_header;
    const std::vector<Parameter> cells =
        is_header ? std::vector<Parameter>{}
                  : split_parameters(std::string_view(file.text).substr(first, end - first), where);
    if (cells.empty()) continue;
    if (column >= cells.size()) throw InputError(where, "this line has too few columns");
    values.push_back(cells[column].number());
  }
  return values;
}

void normalise(std::vector<double>& values, double base) {
  if (base <= 0) {
    for (const double value : values) base = std::max(base, std::abs(value));
  }
  for (double& value : values) value /= base > 0 ? base : 1;
}

}  // namespace

bool names_a_file(const Parameter& array) {
  const std::size_t equals = array.value.find('=');
  return equals != std::string::npos &&
         lower_case(trim(std::string_view(array.value).substr(0, equals))).ends_with("file");
}

std::vector<double> read_array(const Parameter& array, const std::filesystem::path& folder, const Loader& load) {
  if (!names_a_file(array)) return array.numbers();
  const std::vector<Parameter> parts = split_parameters(array.value, array.where);
  const ScriptFile file = load(folder, parts.at(0).value, array.where);
  const std::string form = lower_case(parts[0].name);
  if (form == "sngfile") return binary_numbers<float>(file, parts[0]);
  if (form == "dblfile") return binary_numbers<double>(file, parts[0]);
  std::size_t column = 0;
  bool has_header = false;
  for (const Parameter& part : parts) {
    if (lower_case(part.name).starts_with('c')) column = part.integer(1, 10'000) - 1;
    if (lower_case(part.name).starts_with('h')) has_header = part.yes();
  }
  return column_of(file, column, has_header);
}

bool is_actual(const Element& shape) {
  const Setting* action = shape.last("action");
  return shape.yes("useactual") && !(action != nullptr && action->initial() == 'n' && action > shape.last("useactual"));
}

Shape read_shape(const Element& element, const Circuit& circuit) {
  Shape shape;
  for (const Setting& setting : element.settings) {
    const std::string& name = setting.name;
    if (name.ends_with("interval"))
      shape.interval_h = setting.number() / (name[0] == 's' ? 3600 : name[0] == 'm' ? 60 : 1);
    if (name == "mult" || name == "pmult") shape.p = read_array(setting, element.folder, circuit.load);
    if (name == "qmult") shape.q = read_array(setting, element.folder, circuit.load);
    if (name == "hour") shape.hours = read_array(setting, element.folder, circuit.load);
    if (name == "action" && setting.initial() == 'n') {
      normalise(shape.p, element.number("pbase", 0));
      normalise(shape.q, element.number("qbase", 0));
    }
    if (!name.ends_with("file")) continue;
    const ScriptFile file = circuit.load(element.folder, setting.value, setting.where);
    const std::size_t first = shape.interval_h > 0 ? 0 : 1;
    if (!name.ends_with("csvfile")) {
      if (first > 0) setting.fail("is not supported without a fixed interval");
      shape.p = name[0] == 's' ? binary_numbers<float>(file, setting) : binary_numbers<double>(file, setting);
      continue;
    }
    if (first > 0) shape.hours = column_of(file, 0, false);
    shape.p = column_of(file, first, false);
    if (name[0] == 'p') shape.q = column_of(file, first + 1, false);
  }
  const auto count = static_cast<std::size_t>(element.integer("npts", 100'000'000, 0, 100'000'000));
  for (std::vector<double>* values : {&shape.p, &shape.q, &shape.hours})
    values->resize(std::min(values->size(), count));
  if (shape.p.empty()) element.fail("has no values");
  if (shape.interval_h <= 0 && shape.hours.size() != shape.p.size())
    element.fail("needs an interval, or an hour for each value");
  return shape;
}

}  // namespace feedermarket::opendss
