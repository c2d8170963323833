#pragma once

#include <string_view>

namespace feedermarket {

/// The number of this release, such as "0.1.0".
std::string_view release();

}  // namespace feedermarket
