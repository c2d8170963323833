#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>
#include "grid/network/phases/matrix.hpp"

namespace feedermarket::phases {

/// A complex system with a fixed pattern, factorised by KLU.
class SparseSystem {
 public:
  struct Entry {
    int row, column;
  };

  /// Entries may repeat, and then add up.
  SparseSystem(int size, const std::vector<Entry>& entries);
  ~SparseSystem();

  /// `values` follow the entries. Returns the column at which the matrix proved singular, if any.
  std::optional<int> factorise(std::span<const Complex> values);
  void solve(std::span<Complex> right_side);

 private:
  struct Klu;
  std::vector<int> starts_, rows_, slots_;
  std::unique_ptr<Klu> klu_;
};

}  // namespace feedermarket::phases
