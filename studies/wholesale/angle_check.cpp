#include "studies/wholesale/angle_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "studies/wholesale/case_file.hpp"

namespace feedermarket {
namespace {

constexpr double kAngleToleranceRad = 1e-6;
constexpr std::size_t kMostNamedViolations = 10;

double degrees(double angle_rad) { return angle_rad * 180 / std::numbers::pi; }

}  // namespace

AngleCheck::AngleCheck(std::filesystem::path file, wholesale::AngleLimits limits, std::string option)
    : file_(std::move(file)), limits_(std::move(limits)), option_(std::move(option)) {}

double AngleCheck::Violation::excess_rad() const { return std::abs(angle_rad - limit_rad); }

Location AngleCheck::where(const TransmissionBranch& branch) const {
  return {file_.string(), limits_.at(branch.row).file_line};
}

const wholesale::AngleLimits& AngleCheck::enforce(const TransmissionGrid& grid) {
  for (const TransmissionBranch& branch : grid.branches) {
    const auto limit = limits_.find(branch.row);
    if (limit == limits_.end()) continue;
    if (limit->second.min_rad > limit->second.max_rad) throw InputError(where(branch), "angmin is above angmax");
    if (wholesale::allowed_flows(branch, limits_).is_empty())
      throw InputError(where(branch), "no flow meets both this branch's rating and its angle limit; widen one of them");
  }
  enforced_ = true;
  return limits_;
}

void AngleCheck::enforce_as_ratings(TransmissionGrid& grid) {
  enforce(grid);
  for (TransmissionBranch& branch : grid.branches) {
    const wholesale::FlowRange range = wholesale::allowed_flows(branch, limits_);
    if (!range.is_bounded()) continue;
    if (range.max_mw != -range.min_mw) {
      throw InputError(where(branch),
                       fmt::format("the angle limit allows flows from {:.6g} to {:.6g} MW, and only `wholesale clear` "
                                   "and `settle` enforce one that differs by direction; give the branch a rating "
                                   "within it, or remove angle_limits",
                                   range.min_mw, range.max_mw));
    }
    branch.rating_mw = range.max_mw;
  }
}

void AngleCheck::take(const TransmissionGrid& grid, const std::vector<double>& flows_mw) {
  if (limits_.empty()) return;
  for (std::uint32_t index = 0; index < flows_mw.size(); ++index) {
    const TransmissionBranch& branch = grid.branches[index];
    const auto found = limits_.find(branch.row);
    if (found == limits_.end()) continue;
    const wholesale::AngleLimit& limit = found->second;
    const double angle_rad = wholesale::angle_difference_rad(branch, flows_mw[index]);
    const double excess_rad = std::max(angle_rad - limit.max_rad, limit.min_rad - angle_rad);
    if (excess_rad <= kAngleToleranceRad) continue;
    Violation& worst = worst_[branch.row];
    if (excess_rad <= worst.excess_rad()) continue;
    if (worst.branch.empty()) worst.branch = branch_name(grid, index);
    worst.file_line = limit.file_line;
    worst.angle_rad = angle_rad;
    worst.limit_rad = angle_rad > limit.max_rad ? limit.max_rad : limit.min_rad;
  }
}

void AngleCheck::add_note(std::vector<std::string>& notes) const {
  if (worst_.empty()) return;
  std::vector<Violation> violations;
  violations.reserve(worst_.size());
  for (const auto& [row, violation] : worst_) violations.push_back(violation);
  std::stable_sort(violations.begin(), violations.end(),
                   [](const Violation& a, const Violation& b) { return a.excess_rad() > b.excess_rad(); });
  std::string note = violations.size() == 1
                         ? "an angle limit is broken: "
                         : fmt::format("{} angle limits are broken, the worst first: ", violations.size());
  violations.resize(std::min(violations.size(), kMostNamedViolations));
  for (const Violation& violation : violations) {
    note += fmt::format("branch {} ({}:{}) reaches {:.4g} degrees against a limit of {:.4g}; ", violation.branch,
                        file_.filename().string(), violation.file_line, degrees(violation.angle_rad),
                        degrees(violation.limit_rad));
  }
  notes.push_back(note + (enforced_ ? "the limits are enforced as ratings, which false data can raise"
                                    : "angle limits are enforced only with " + option_));
}

bool wants_angle_limits(const Settings& section) {
  return section.has("angle_limits") && section.flag("angle_limits", false);
}

}  // namespace feedermarket
