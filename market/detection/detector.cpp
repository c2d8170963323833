#include "market/detection/detector.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket::detection {

double Sensitivity::band_mw(double target_mw) const {
  // A share of the alarm threshold stands for the meter's noise.
  constexpr double kNarrowestBand = 0.15;
  return std::max(tolerance * std::abs(target_mw), kNarrowestBand * threshold_mw);
}

}  // namespace feedermarket::detection
