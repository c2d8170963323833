#pragma once

// Internal: not part of the public interface.

#include <string_view>

namespace feedermarket::compat {

/// Whether a conducted run supports the scenario key at this path, which has no indices: `attacks.kind`.
bool is_conducted_key(std::string_view path);

}  // namespace feedermarket::compat
