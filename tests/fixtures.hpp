#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

namespace feedermarket::testing {

/// A file of the project, by its path from the project's root.
std::filesystem::path source_path(std::string_view relative);
/// A built program.
std::filesystem::path binary_path(std::string_view name);
/// A third-party reference file. Tests that use one carry `* doctest::skip(shared_is_absent())`.
std::filesystem::path shared_path(std::string_view relative);
bool shared_is_absent();
/// `quick`, or what the environment's FEEDERMARKET_SEEDS asks for.
std::uint64_t seeds_to_try(std::uint64_t quick);

/// A scratch folder that is removed with the object.
class TempDir {
 public:
  TempDir();
  ~TempDir();
  TempDir(const TempDir&) = delete;
  TempDir& operator=(const TempDir&) = delete;

  std::filesystem::path operator/(std::string_view name) const { return path_ / name; }
  const std::filesystem::path& path() const { return path_; }
  /// Writes the bytes to a file in the folder and returns its path.
  std::filesystem::path write(std::string_view name, std::string_view bytes) const;

 private:
  std::filesystem::path path_;
};

std::string file_bytes(const std::filesystem::path& path);
/// The message of the InputError that `action` throws; empty when it throws none.
std::string input_error_of(const std::function<void()>& action);
inline bool contains(std::string_view text, std::string_view part) { return text.find(part) != std::string_view::npos; }

}  // namespace feedermarket::testing
