#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "grid/formats/matpower/matlab_matrix.hpp"
#include "support/error.hpp"

namespace feedermarket::matpower {

// Columns of the case format, counted from 0.
enum BusColumn : std::uint8_t { kBusId, kBusType, kPd, kQd, kGs, kBs, kArea, kVm, kVa, kBaseKv, kZone, kVmax, kVmin };
enum GenColumn : std::uint8_t { kGenBus, kPg, kQg, kQmax, kQmin, kVg, kMachineBase, kGenStatus, kPmax, kPmin };
enum BranchColumn : std::uint8_t { kFrom, kTo, kR, kX, kB, kRateA, kRateB, kRateC, kTap, kShift, kBranchStatus };
enum CostColumn : std::uint8_t { kCostModel, kStartup, kShutdown, kCostCount, kFirstCost };

/// A MATPOWER case after all its statements have run, in the file's own units. Each matrix is empty or has at least
/// the columns above, and holds no NaN; a limit may be infinite.
struct Case {
  std::string file;
  double base_mva = 0;
  matlab::Matrix bus;
  matlab::Matrix gen;
  matlab::Matrix branch;
  matlab::Matrix gencost;  ///< empty when the file has none
  bool has_dc_lines = false;

  Location where(const matlab::Matrix& matrix, std::size_t row) const { return {file, matrix.lines[row]}; }
};

/// Throws InputError, with the remedy, for a case that was saved as a `.mat` file.
void refuse_mat_file(const std::filesystem::path& file);
/// Throws InputError, by line, for a statement it cannot evaluate.
Case read_case(const std::filesystem::path& file);
/// The same for UTF-8 text; `file` names it in errors.
Case parse_case(std::string_view text, const std::string& file);

}  // namespace feedermarket::matpower
