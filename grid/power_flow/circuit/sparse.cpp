#include "grid/power_flow/circuit/sparse.hpp"
#include <suitesparse/klu.h>
#include <new>
#include <numeric>

namespace feedermarket::phases {

struct SparseSystem::Klu {
  klu_common common{};
  klu_symbolic* symbolic = nullptr;
  klu_numeric* numeric = nullptr;
};

SparseSystem::SparseSystem(int size, const std::vector<Entry>& entries)
    : starts_(size + 1), slots_(entries.size()), klu_(std::make_unique<Klu>()) {
  std::vector<int> ends(size + 1), by_column(entries.size()), slot_of_row(size, -1);
  for (const Entry& entry : entries) ++ends[entry.column + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  for (std::size_t k = 0; k < entries.size(); ++k) by_column[ends[entries[k].column]++] = static_cast<int>(k);
  for (int column = 0, next = 0; column < size; ++column) {
    for (; next < ends[column]; ++next) {
      const int row = entries[by_column[next]].row;
      if (slot_of_row[row] < starts_[column]) {
        slot_of_row[row] = static_cast<int>(rows_.size());
        rows_.push_back(row);
      }
      slots_[by_column[next]] = slot_of_row[row];
    }
    starts_[column + 1] = static_cast<int>(rows_.size());
  }
  klu_defaults(&klu_->common);
  klu_->common.btf = 0;  // an admittance matrix is symmetric in its pattern
  klu_->symbolic = klu_analyze(size, starts_.data(), rows_.data(), &klu_->common);
  if (klu_->symbolic == nullptr) throw std::bad_alloc();
}

SparseSystem::~SparseSystem() {
  klu_z_free_numeric(&klu_->numeric, &klu_->common);
  klu_free_symbolic(&klu_->symbolic, &klu_->common);
}

std::optional<int> SparseSystem::factorise(std::span<const Complex> values) {
  std::vector<Complex> cells(rows_.size());
  for (std::size_t k = 0; k < values.size(); ++k) cells[slots_[k]] += values[k];
  auto* numbers = reinterpret_cast<double*>(cells.data());
  // The last pivots serve again while none has become small.
  constexpr double kLeastPivotRatio = 1e-13;
  if (klu_->numeric != nullptr &&
      klu_z_refactor(starts_.data(), rows_.data(), numbers, klu_->symbolic, klu_->numeric, &klu_->common) != 0 &&
      klu_z_rcond(klu_->symbolic, klu_->numeric, &klu_->common) != 0 && klu_->common.rcond > kLeastPivotRatio) {
    return std::nullopt;
  }
  klu_z_free_numeric(&klu_->numeric, &klu_->common);
  klu_->numeric = klu_z_factor(starts_.data(), rows_.data(), numbers, klu_->symbolic, &klu_->common);
  if (klu_->numeric != nullptr) return std::nullopt;
  if (klu_->common.status != KLU_SINGULAR) throw std::bad_alloc();
  return klu_->common.singular_col;
}

void SparseSystem::solve(std::span<Complex> right_side) {
  klu_z_solve(klu_->symbolic, klu_->numeric, static_cast<int>(right_side.size()), 1,
              reinterpret_cast<double*>(right_side.data()), &klu_->common);
}

}  // namespace feedermarket::phases
