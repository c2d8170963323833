#pragma once

#include <filesystem>

namespace feedermarket::report {

/// Streams the run's tables, so memory depends on the feeder's size and not on the run's length.
void write_run_report(const std::filesystem::path& file, const std::filesystem::path& folder);

}  // namespace feedermarket::report
