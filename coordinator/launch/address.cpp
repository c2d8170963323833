#include "coordinator/launch/address.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <netdb.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <set>
#include <vector>

#include "support/error.hpp"

namespace feedermarket {
namespace {

struct Interface {
  std::string name, address;
  bool loopback = false;
};

std::string dotted(const sockaddr* address) {
  std::array<char, INET_ADDRSTRLEN> text{};
  return inet_ntop(AF_INET, &reinterpret_cast<const sockaddr_in*>(address)->sin_addr, text.data(), text.size());
}

std::vector<Interface> interfaces() {
  std::vector<Interface> found;
  ifaddrs* list = nullptr;
  if (getifaddrs(&list) != 0) return found;
  for (const ifaddrs* entry = list; entry != nullptr; entry = entry->ifa_next) {
    if (entry->ifa_addr == nullptr || entry->ifa_addr->sa_family != AF_INET || (entry->ifa_flags & IFF_UP) == 0)
      continue;
    found.push_back({entry->ifa_name, dotted(entry->ifa_addr), (entry->ifa_flags & IFF_LOOPBACK) != 0});
  }
  freeifaddrs(list);
  return found;
}

std::set<std::string> resolve(const std::string& name) {
  std::set<std::string> addresses;
  addrinfo hints{}, *list = nullptr;
  hints.ai_family = AF_INET;
  if (getaddrinfo(name.c_str(), nullptr, &hints, &list) != 0) return addresses;
  for (const addrinfo* entry = list; entry != nullptr; entry = entry->ai_next) addresses.insert(dotted(entry->ai_addr));
  freeaddrinfo(list);
  return addresses;
}

}  // namespace

std::string host_name() {
  std::array<char, HOST_NAME_MAX + 1> name{};
  gethostname(name.data(), name.size() - 1);
  return name.data();
}

std::string listen_address(const std::string& wanted) {
  const std::vector<Interface> own = interfaces();
  for (const Interface& each : own) {
    if (each.name == wanted) return each.address;
  }
  const std::set<std::string> named = resolve(wanted.empty() ? host_name() : wanted);
  std::string choices;
  for (const Interface& each : own) {
    if (named.contains(each.address) && !(wanted.empty() && each.loopback)) return each.address;
    choices += fmt::format("{}{} ({})", choices.empty() ? "" : ", ", each.address, each.name);
  }
  if (!wanted.empty()) throw InputError(fmt::format("--listen {}: this host's IPv4 addresses are {}", wanted, choices));
  for (const Interface& each : own) {
    if (!each.loopback) return each.address;
  }
  return "127.0.0.1";
}

}  // namespace feedermarket
