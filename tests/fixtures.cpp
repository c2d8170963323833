#include "tests/fixtures.hpp"

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "support/error.hpp"

namespace feedermarket::testing {

namespace fs = std::filesystem;

fs::path source_path(std::string_view relative) { return fs::path(FEEDERMARKET_SOURCE_DIR) / relative; }
fs::path binary_path(std::string_view name) { return fs::path(FEEDERMARKET_BINARY_DIR) / name; }
fs::path shared_path(std::string_view relative) { return fs::path(FEEDERMARKET_SHARED_DIR) / relative; }
bool shared_is_absent() { return !fs::is_directory(shared_path("feeders")); }

std::uint64_t seeds_to_try(std::uint64_t quick) {
  const char* asked = std::getenv("FEEDERMARKET_SEEDS");
  return asked != nullptr ? std::stoull(asked) : quick;
}

TempDir::TempDir() {
  std::string pattern = (fs::temp_directory_path() / "feedermarket-test-XXXXXX").string();
  if (mkdtemp(pattern.data()) == nullptr) throw RunError("cannot make a scratch folder");
  path_ = pattern;
}

TempDir::~TempDir() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

fs::path TempDir::write(std::string_view name, std::string_view bytes) const {
  fs::path file = path_ / name;
  fs::create_directories(file.parent_path());
  std::ofstream(file, std::ios::binary) << bytes;
  return file;
}

std::string file_bytes(const fs::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

std::string input_error_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return {};
}

}  // namespace feedermarket::testing
