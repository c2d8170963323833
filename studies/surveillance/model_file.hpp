#pragma once

#include <filesystem>
#include <string>

#include "market/surveillance/detector.hpp"

namespace feedermarket::surveillance {

/// Versioned JSON with a checksum. The same model always gives the same bytes.
std::string model_text(const Model& model);
/// Throws InputError for another kind of file, another version, or damage.
Model read_model(const std::filesystem::path& file);

}  // namespace feedermarket::surveillance
