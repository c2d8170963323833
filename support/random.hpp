#pragma once

#include <cstdint>
#include <string_view>

namespace feedermarket {

/// The largest seed that a user may give. A double holds every whole number up to here.
inline constexpr double kLargestSeed = 9e15;

/// A seeded random stream (SplitMix64). The standard library's distributions differ between implementations, so the
/// project draws its own. Streams with different names or indices are independent.
class Random {
 public:
  explicit Random(std::uint64_t seed = 0) : state_(seed) {}

  /// A stream for one purpose, which leaves this one untouched.
  Random fork(std::string_view name) const;
  Random fork(std::uint64_t index) const;

  std::uint64_t next() {
    std::uint64_t bits = state_ += 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31U);
  }
  /// In [0, 1).
  double uniform() { return static_cast<double>(next() >> 11U) * 0x1p-53; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }
  /// Both ends included.
  int integer(int low, int high) { return low + static_cast<int>(uniform() * (high - low + 1)); }
  bool chance(double probability) { return uniform() < probability; }
  /// Mean 0, standard deviation 1.
  double normal();
  /// Mean 1.
  double exponential();

 private:
  std::uint64_t state_;
};

}  // namespace feedermarket
