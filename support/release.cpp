#include "support/release.hpp"

namespace feedermarket {

std::string_view release() { return FEEDERMARKET_VERSION; }

}  // namespace feedermarket
