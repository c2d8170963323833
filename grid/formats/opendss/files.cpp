#include "grid/formats/opendss/files.hpp"

#include <algorithm>

#include <fstream>
#include "support/text.hpp"

namespace feedermarket::opendss {
namespace {

namespace fs = std::filesystem;

fs::path in_any_case(const fs::path& folder, const fs::path& part, const Location& where) {
  std::error_code error;
  if (fs::exists(folder / part, error)) return folder / part;
  const std::string wanted = lower_case(part.string());
  fs::path found;
  for (fs::directory_iterator entry(folder.empty() ? "." : folder, error), end; entry != end; entry.increment(error)) {
    const fs::path name = entry->path().filename();
    if (lower_case(name.string()) != wanted) continue;
    if (!found.empty()) {
      throw InputError(where, in_quotes(part.string()) + " could be " + in_quotes(found.string()) + " or " +
                                  in_quotes(name.string()) + "; write it in its exact letter case");
    }
    found = name;
  }
  return folder / (found.empty() ? part : found);
}

}  // namespace

bool holds_binary_numbers(const fs::path& file) {
  const std::string extension = lower_case(file.extension().string());
  return extension == ".sng" || extension == ".dbl" || extension == ".bin";
}

std::string read_script(const fs::path& file) {
  std::error_code error;
  const std::uintmax_t size = fs::file_size(file, error);
  std::string bytes(error || size > kMostBytes ? 0 : size, '\0');
  // That reader names whatever is wrong with the file.
  if (bytes.empty() || !std::ifstream(file, std::ios::binary).read(bytes.data(), static_cast<std::streamsize>(size)))
    return read_text(file, kMostBytes);
  if (holds_binary_numbers(file)) return bytes;
  // UTF-16 has a NUL in every other byte.
  if (static_cast<std::size_t>(std::count(bytes.begin(), bytes.end(), '\0')) < bytes.size() / 8)
    std::replace(bytes.begin(), bytes.end(), '\0', ' ');
  return decode_text(bytes, file.string());
}

ScriptFile load_from_disk(const fs::path& folder, const std::string& name, const Location& where) {
  if (name.size() > 1 && name[1] == ':') {
    throw InputError(where, in_quotes(name) + " names a Windows drive; give the path from this file's folder");
  }
  std::string portable = name;
  std::replace(portable.begin(), portable.end(), '\\', '/');
  fs::path path = folder;
  for (const fs::path& part : fs::path(portable)) path = in_any_case(path, part, where);
  if (const auto cause = why_not_a_file(path))
    throw InputError(where, "cannot read " + in_quotes(name) + ": " + *cause);
  return {path, read_script(path)};
}

}  // namespace feedermarket::opendss
