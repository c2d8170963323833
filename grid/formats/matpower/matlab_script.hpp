#pragma once

#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "grid/formats/matpower/matlab_matrix.hpp"

namespace feedermarket::matlab {

struct Variable {
  Matrix matrix;
  bool numeric = true;  ///< false for text and cell arrays, whose content is not kept
  int line = 0;         ///< where it was last given a whole new value
};

/// What a function without arguments returns: named constants, in order.
using Constants = std::vector<std::pair<std::string, double>>;

struct Workspace {
  std::vector<std::string> outputs;           ///< of the `function` line, if there is one
  std::map<std::string, Variable> variables;  ///< a field goes by its full name, such as `mpc.bus`
};

/// Runs MATLAB without loops: `if`, and assignments of real matrices, text and cell arrays. `functions` may be called
/// as `[A, B] = name;`, and `define_constants` sets all their constants. Throws InputError at the line of any statement
/// outside this subset.
Workspace evaluate(std::string_view text, const std::string& file, const std::map<std::string, Constants>& functions);

}  // namespace feedermarket::matlab
