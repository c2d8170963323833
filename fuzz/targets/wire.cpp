#include <stdexcept>

#include "agents/wire/fields.hpp"
#include "agents/wire/protocol.hpp"
#include "fuzz/target.hpp"
#include "support/random.hpp"

namespace feedermarket::fuzz {
namespace {

constexpr wire::RunId kRun{77};
constexpr int kSeedFrames = 600;

std::string bytes_of(const wire::Frame& frame) {
  std::string bytes;
  wire::encode(kRun, frame, bytes);
  return bytes;
}

template <class T>
void fill(T& value, Random& random);

template <class Variant, std::size_t... Positions>
void fill_variant(Variant& value, Random& random, std::index_sequence<Positions...> /*positions*/) {
  const std::size_t chosen = random.next() % sizeof...(Positions);
  ((chosen == Positions ? fill(value.template emplace<Positions>(), random) : void()), ...);
}

/// Walks the types as the encoder does, so a new message gets seeds without a change here.
template <class T>
void fill(T& value, Random& random) {
  if constexpr (std::is_floating_point_v<T>) {
    value = random.uniform(-100, 100);
  } else if constexpr (std::is_integral_v<T> || std::is_enum_v<T>) {
    value = static_cast<T>(random.integer(0, 1));
  } else if constexpr (requires { value.imag(); }) {
    value = {random.uniform(-100, 100), random.uniform(-100, 100)};
  } else if constexpr (std::is_same_v<T, std::string>) {
    value = "smo-60";
  } else if constexpr (requires { value.has_value(); }) {
    if (random.chance(0.7)) fill(value.emplace(), random);
  } else if constexpr (requires { value.valueless_by_exception(); }) {
    fill_variant(value, random, std::make_index_sequence<std::variant_size_v<T>>());
  } else if constexpr (requires { value.begin(); }) {
    if constexpr (requires { value.resize(1); }) value.resize(random.next() % 3);
    for (auto& item : value) fill(item, random);
  } else {
    std::apply([&](auto&... field) { (fill(field, random), ...); }, wire::fields(value));
  }
}

}  // namespace

std::vector<std::string> seeds() {
  Random random(1);
  std::vector<std::string> frames;
  for (int k = 0; k < kSeedFrames; ++k) {
    wire::Frame frame;
    // Envelopes have by far the most kinds of content.
    if (k % 2 == 0) {
      fill(frame, random);
    } else {
      fill(frame.emplace<Envelope>(), random);
    }
    frames.push_back(bytes_of(frame));
  }
  return frames;
}

bool exercise(std::string_view bytes) {
  const std::optional<wire::Frame> frame = wire::decode(kRun, bytes);
  if (!frame) return false;
  // MessagePack can spell a number in several ways, so the input itself need not come back.
  const std::string encoded = bytes_of(*frame);
  const std::optional<wire::Frame> again = wire::decode(kRun, encoded);
  if (!again || bytes_of(*again) != encoded) throw std::logic_error("a decoded frame does not survive the wire");
  return true;
}

}  // namespace feedermarket::fuzz
