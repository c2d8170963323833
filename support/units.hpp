#pragma once

namespace feedermarket {

inline constexpr double kSecondsPerHour = 3600;

}  // namespace feedermarket
