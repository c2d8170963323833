#pragma once

// Internal: not part of the public interface.

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "market/wholesale/angle_limits.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// A case's angle limits, which a clearing keeps only on request. It finds the results that break them, for a note.
class AngleCheck {
 public:
  AngleCheck() = default;
  /// `option` is what the user can set to enforce the limits.
  AngleCheck(std::filesystem::path file, wholesale::AngleLimits limits, std::string option = "angle_limits: true");

  bool has_limits() const { return !limits_.empty(); }
  /// The limits, for solve_dc_opf(). Throws InputError for one that leaves no flow within its branch's rating.
  const wholesale::AngleLimits& enforce(const TransmissionGrid& grid);
  /// For a study that knows only ratings: lowers each to the flow at the angle limit. Throws InputError where that
  /// differs between the two directions.
  void enforce_as_ratings(TransmissionGrid& grid);

  /// One result's flows, by branch of the grid or island. An infeasible result has none.
  void take(const TransmissionGrid& grid, const std::vector<double>& flows_mw);
  /// Adds one sentence if any result broke a limit.
  void add_note(std::vector<std::string>& notes) const;

 private:
  struct Violation {
    std::string branch;
    int file_line = 0;
    double angle_rad = 0;
    double limit_rad = 0;

    double excess_rad() const;
  };

  Location where(const TransmissionBranch& branch) const;

  std::filesystem::path file_;
  wholesale::AngleLimits limits_;
  std::string option_;
  bool enforced_ = false;
  std::map<std::uint32_t, Violation> worst_;  ///< by the branch's row
};

/// The section's `angle_limits`.
bool wants_angle_limits(const Settings& section);

}  // namespace feedermarket
