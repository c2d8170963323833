#pragma once

#include "report/study_report.hpp"

namespace feedermarket::report {

/// The curves and tables of a finished sweep's folder.
StudyReport read_sweep(const std::filesystem::path& folder);

}  // namespace feedermarket::report
