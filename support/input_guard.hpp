#pragma once

// Internal: not part of the public interface.

#include <filesystem>
#include <vector>

namespace feedermarket {

/// Throws InputError if removing or replacing `output` would touch one of the inputs: if it is that file under any
/// name, or a folder that holds it.
void refuse_to_replace_inputs(const std::filesystem::path& output, const std::vector<std::filesystem::path>& inputs);

}  // namespace feedermarket
