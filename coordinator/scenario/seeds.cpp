#include "coordinator/scenario/seeds.hpp"

#include <fmt/format.h>
#include <sodium/crypto_hash_sha256.h>

#include <array>

namespace feedermarket {

std::uint64_t private_seed(std::uint64_t seed, std::string_view purpose) {
  const std::string text = fmt::format("{} {}", seed, purpose);
  std::array<unsigned char, crypto_hash_sha256_BYTES> digest{};
  crypto_hash_sha256(digest.data(), reinterpret_cast<const unsigned char*>(text.data()), text.size());
  std::uint64_t bits = 0;
  for (std::size_t k = 0; k < sizeof bits; ++k) bits = bits << 8U | digest[k];
  return bits;
}

void make_seeds_private(AgentRoster& roster) {
  for (Setup& setup : roster.agents) setup.seed = private_seed(setup.seed, setup.name);
}

}  // namespace feedermarket
