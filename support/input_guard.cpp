#include "support/input_guard.hpp"

#include "support/error.hpp"

namespace feedermarket {
namespace {

/// Whether `outer` is this path or one of the folders above it.
bool is_at_or_above(const std::filesystem::path& outer, std::filesystem::path path) {
  std::error_code absent;
  for (; path.has_relative_path(); path = path.parent_path()) {
    if (std::filesystem::equivalent(outer, path, absent)) return true;
  }
  return false;
}

}  // namespace

void refuse_to_replace_inputs(const std::filesystem::path& output, const std::vector<std::filesystem::path>& inputs) {
  std::error_code absent;
  if (!std::filesystem::exists(output, absent)) return;
  for (const std::filesystem::path& input : inputs) {
    // The input may be a link, and then both it and the file behind it must stay.
    const std::filesystem::path folder =
        std::filesystem::canonical(std::filesystem::absolute(input).parent_path(), absent);
    if (!is_at_or_above(output, folder / input.filename()) &&
        !is_at_or_above(output, std::filesystem::canonical(input, absent)))
      continue;
    throw InputError({input.string()}, "is an input, and the results would replace " +
                                           output.lexically_normal().string() +
                                           "; choose another --out, or move the input");
  }
}

}  // namespace feedermarket
