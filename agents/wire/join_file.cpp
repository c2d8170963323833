#include "agents/wire/join_file.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cstdio>
#include <map>

#include "support/error.hpp"

namespace feedermarket::wire {
namespace {

constexpr std::size_t kLargestJoinFile = 1U << 20U;

std::string first_bytes(const std::string& path) {
  std::FILE* file = std::fopen(path.c_str(), "rb");
  if (file == nullptr) {
    throw InputError(path +
                     ": cannot be read; it exists only while 'feedermarket run --external' waits for its agents");
  }
  std::string text(kLargestJoinFile, '\0');
  text.resize(std::fread(text.data(), 1, text.size(), file));
  std::fclose(file);
  return text;
}

std::string spoken_versions() {
  std::string text = std::to_string(kOldestVersion);
  for (std::uint32_t version = kOldestVersion + 1; version <= kVersion; ++version) text += fmt::format(" {}", version);
  return text;
}

bool lists_our_version(const std::string& versions) {
  return (" " + versions + " ").find(fmt::format(" {} ", kVersion)) != std::string::npos;
}

}  // namespace

std::string join_file_text(const Invitation& invitation) {
  const Secrets& secrets = invitation.secrets;
  // Agents of releases 0.1 and 0.2 insist on the first two lines as they are.
  std::string text =
      fmt::format("version=1\nnewest_version=2\nversions={}\ncoordinator={}\nrun={}\npublic_key={}\nsecret_key={}\n",
                  spoken_versions(), invitation.coordinator, static_cast<std::uint64_t>(secrets.run),
                  secrets.public_key, secrets.secret_key);
  for (const std::string& name : invitation.names) text += fmt::format("agent={}\n", name);
  return text;
}

Invitation read_join_file(const std::string& path) {
  const std::string text = first_bytes(path);
  Invitation invitation;
  std::map<std::string, std::string> values;
  for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    end = std::min(text.find_first_of("\r\n", start), text.size());
    const std::string line = text.substr(start, end - start);
    const std::size_t equals = line.find('=');
    if (equals != std::string::npos) values[line.substr(0, equals)] = line.substr(equals + 1);
    if (line.starts_with("agent=")) invitation.names.push_back(values["agent"]);
  }
  const std::string& digits = values["run"];
  std::uint64_t run = 0;
  if (!lists_our_version(values["versions"]) || values["coordinator"].empty() || invitation.names.empty() ||
      std::from_chars(digits.data(), digits.data() + digits.size(), run).ec != std::errc()) {
    throw InputError(
        fmt::format("{}: not a join file of protocol version {}; give the one that --join-file names", path, kVersion));
  }
  invitation.coordinator = values["coordinator"];
  invitation.secrets = {RunId{run}, values["public_key"], values["secret_key"]};
  return invitation;
}

}  // namespace feedermarket::wire
