#pragma once

#include <unordered_map>
#include "grid/formats/opendss/circuit.hpp"
#include "grid/network/phases/circuit.hpp"

namespace feedermarket::opendss {

/// What a script has defined, as one circuit of any phases.
struct Assembly {
  phases::Circuit circuit;
  /// By element: its branch or its device, if it is in the circuit.
  std::vector<std::optional<std::size_t>> parts;
  std::unordered_map<std::string, std::uint32_t> buses;  ///< by name in lower case
  /// Controls that would change the result, and are left out.
  std::vector<InputError> unsupported;
};

/// Throws InputError.
Assembly assemble(const Circuit& script);
/// Adds the regulators and the controls of capacitors and inverters.
void add_controls(const Circuit& script, Assembly& assembly);

}  // namespace feedermarket::opendss
