#include "grid/formats/opendss/circuit.hpp"

#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket::opendss {

std::size_t Circuit::position(const std::string& kind, const Parameter& name) const {
  const auto found = positions.find(kind + "." + lower_case(name.value));
  if (found != positions.end()) return found->second;
  std::vector<std::string> known;
  for (const Element& element : elements) {
    if (element.kind == kind) known.push_back(element.name);
  }
  throw InputError(name.where, "no " + kind + " named " + in_quotes(name.value) + " is defined" +
                                   (known.empty() ? "" : suggestion(name.value, known)));
}

std::size_t Circuit::position(const Parameter& object) const {
  const std::size_t dot = object.value.find('.');
  if (dot == std::string::npos) object.fail("needs the form Class.name");
  return position(lower_case(object.value.substr(0, dot)), {"", object.value.substr(dot + 1), object.where});
}

}  // namespace feedermarket::opendss
