#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "market/wholesale/dc_opf.hpp"
#include "studies/wholesale/study.hpp"

namespace feedermarket {

struct WholesaleClearOptions {
  bool n_minus_1 = false;
  std::vector<LocatedText> contingencies;  ///< as find_outage() reads them
  double emergency_factor = 1;             ///< scales every rating after a contingency
  bool shift_factors = false;
  bool angle_limits = false;  ///< whether the case's are enforced, or only checked
};

/// `wholesale clear`.
StudyOutput clear_wholesale_case(const std::filesystem::path& file, const WholesaleClearOptions& options = {});

/// Branches joined by `+`, as in `1-2+3-4`.
Outage find_outage(const TransmissionGrid& grid, const LocatedText& name);
std::string outage_name(const TransmissionGrid& grid, const Outage& outage);
/// One sentence on a dispatch that is not optimal.
std::string why_not_cleared(const TransmissionGrid& grid, const wholesale::Security& security,
                            const wholesale::Dispatch& dispatch);
/// One sentence on the contingencies that were left out; there must be some.
std::string islanding_warning(const TransmissionGrid& grid, const wholesale::Security& security);

}  // namespace feedermarket
