#include "grid/formats/matpower/matpower_case.hpp"

#include <fmt/format.h>

#include <cmath>
#include <sstream>

#include <fstream>
#include "grid/formats/matpower/matlab_script.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"
#include "support/text_file.hpp"

namespace feedermarket::matpower {
namespace {

constexpr std::uintmax_t kLargestFile = 32 * kMebibyte;

/// Names that count up from 1; `NAME=7` sets the count.
matlab::Constants numbered(const std::string& names) {
  matlab::Constants constants;
  std::istringstream words(names);
  int value = 0;
  for (std::string word; words >> word;) {
    const std::size_t equals = word.find('=');
    value = equals == std::string::npos ? value + 1 : std::stoi(word.substr(equals + 1));
    constants.emplace_back(word.substr(0, equals), value);
  }
  return constants;
}

/// In the order MATPOWER returns them, which is not always that of the columns.
const std::map<std::string, matlab::Constants>& index_functions() {
  static const std::map<std::string, matlab::Constants> kFunctions{
      {"idx_bus", numbered("PQ PV REF NONE BUS_I=1 BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P "
                           "LAM_Q MU_VMAX MU_VMIN")},
      {"idx_brch", numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF=14 QF PT QT MU_SF "
                            "MU_ST ANGMIN=12 ANGMAX MU_ANGMIN=20 MU_ANGMAX")},
      {"idx_gen", numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX=22 MU_PMIN MU_QMAX MU_QMIN "
                           "PC1=11 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF")},
      {"idx_cost", numbered("PW_LINEAR POLYNOMIAL MODEL=1 STARTUP SHUTDOWN NCOST COST")}};
  return kFunctions;
}

class Fields {
 public:
  Fields(std::string_view text, const std::string& file)
      : file_(file), workspace_(matlab::evaluate(text, file, index_functions())) {
    // Format version 1 returns the matrices one by one, and version 2 as the fields of one structure.
    if (workspace_.outputs.size() <= 1) prefix_ = (workspace_.outputs.empty() ? "mpc" : workspace_.outputs[0]) + ".";
  }

  bool has(const std::string& field) const { return workspace_.variables.contains(prefix_ + field); }

  double base_mva() {
    const matlab::Variable& base = required("baseMVA");
    const double value = base.matrix.is_scalar() ? base.matrix.cells.front() : 0;
    if (!(value > 0 && std::isfinite(value))) throw InputError({file_, base.line}, "baseMVA must be a positive number");
    return value;
  }

  matlab::Matrix take(const std::string& field, std::size_t least_columns) {
    matlab::Variable& variable = required(field);
    if (!variable.numeric) throw InputError({file_, variable.line}, prefix_ + field + " must be a matrix of numbers");
    matlab::Matrix& matrix = variable.matrix;
    if (matrix.empty()) return {};
    if (matrix.columns < least_columns) {
      throw InputError({file_, matrix.lines.front()}, fmt::format("{}{} needs at least {} columns and has {}", prefix_,
                                                                  field, least_columns, matrix.columns));
    }
    for (std::size_t i = 0; i < matrix.cells.size(); ++i) {
      if (!std::isnan(matrix.cells[i])) continue;
      throw InputError({file_, matrix.lines[i / matrix.columns]},
                       fmt::format("column {} of {}{} is NaN; write a number", i % matrix.columns + 1, prefix_, field));
    }
    return std::move(matrix);
  }

 private:
  matlab::Variable& required(const std::string& field) {
    const std::string name = prefix_ + field;
    if (has(field)) return workspace_.variables.at(name);
    for (const auto& [other, variable] : workspace_.variables) {
      const std::string other_field = other.starts_with(prefix_) ? other.substr(prefix_.size()) : "";
      if (!near_miss(other_field, {field})) continue;
      throw InputError({file_, variable.line},
                       fmt::format("'{}' is set but not '{}'; did you mean '{}'?", other, name, name));
    }
    throw InputError({file_}, "'" + name + "' is never set; a MATPOWER case needs baseMVA, bus, gen and branch");
  }

  std::string file_;
  matlab::Workspace workspace_;
  std::string prefix_;
};

}  // namespace

Case parse_case(std::string_view text, const std::string& file) {
  Fields fields(text, file);
  Case result{.file = file, .base_mva = fields.base_mva()};
  result.bus = fields.take("bus", kVmin + 1);
  result.gen = fields.take("gen", kPmin + 1);
  result.branch = fields.take("branch", kBranchStatus + 1);
  if (fields.has("gencost")) result.gencost = fields.take("gencost", kFirstCost);
  result.has_dc_lines = fields.has("dcline") && !fields.take("dcline", 1).empty();
  return result;
}

void refuse_mat_file(const std::filesystem::path& file) {
  if (why_not_a_file(file)) return;
  std::string start(std::string_view("MATLAB 5.0 MAT-file").size(), ' ');
  std::ifstream(file, std::ios::binary).read(start.data(), std::ssize(start));
  if (lower_case(file.extension().string()) != ".mat" && !(start.starts_with("MATLAB") && start.ends_with("MAT-file")))
    return;
  throw InputError({file.string()},
                   "this is a binary MAT-file; in MATLAB or Octave with MATPOWER, write it as text with "
                   "savecase('case.m', loadcase('case.mat'))");
}

Case read_case(const std::filesystem::path& file) {
  refuse_mat_file(file);
  return parse_case(read_text(file, kLargestFile), file.string());
}

}  // namespace feedermarket::matpower
