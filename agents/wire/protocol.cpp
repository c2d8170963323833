#include "agents/wire/protocol.hpp"

#include <array>
#include <bit>
#include <cmath>
#include <exception>

#define MSGPACK_NO_BOOST
#include <msgpack/adaptor/bool.hpp>
#include <msgpack/adaptor/float.hpp>
#include <msgpack/adaptor/int.hpp>
#include <msgpack/adaptor/string.hpp>
#include <msgpack/pack.hpp>
#include <msgpack/unpack.hpp>

#include "agents/devices/kind.hpp"
#include "agents/wire/fields.hpp"
#include "compat/agents/wire_versions.hpp"

namespace feedermarket::wire {
namespace {

constexpr std::size_t kDeepestNesting = 24;

template <class T, template <class...> class Template>
constexpr bool kIs = false;
template <template <class...> class Template, class... Arguments>
constexpr bool kIs<Template<Arguments...>, Template> = true;

template <class T>
constexpr bool kIsArray = false;
template <std::size_t Size>
constexpr bool kIsArray<std::array<double, Size>> = true;

template <class T>
constexpr bool kIsScalar = std::is_arithmetic_v<T> || std::is_same_v<T, std::string>;

/// The last enumerator of each enumeration that indexes a table, so that no frame can name one beyond it.
template <class Enum>
constexpr std::optional<Enum> kLast{};
template <>
constexpr std::optional kLast<primary::Status>{primary::Status::kInexact};
template <>
constexpr std::optional kLast<Suspicion>{Suspicion::kSwitchFailed};
template <>
constexpr std::optional kLast<mitigation::FindingKind>{mitigation::FindingKind::kProbe};

template <class Enum>
bool is_in_table(Enum value) {
  return value <= kLast<Enum>.value_or(value);
}
bool is_in_table(Resource kind) { return static_cast<std::size_t>(kind) < device_kinds().names().size(); }

/// How many of a structure's fields, or a variant's alternatives, a version has.
template <class T>
constexpr std::size_t known(std::uint32_t version, std::size_t all) {
  if (version == 1) return std::min(all, kInVersion1<T>);
  if (version == 2) return std::min(all, kInVersion2<T>);
  if (version == 3) return std::min(all, kInVersion3<T>);
  if (version == 4) return std::min(all, kInVersion4<T>);
  return all;
}

// The leaves of both walks stay out of line: inlined into every structure, they compile several times slower.
class Packer {
 public:
  Packer(std::uint32_t version, std::string& bytes) : version_(version), bytes_(bytes) {}

  void write(const char* data, std::size_t size) { bytes_.append(data, size); }
  [[gnu::noinline]] void open(std::size_t items) { out().pack_array(static_cast<std::uint32_t>(items)); }

  template <class T>
  [[gnu::noinline]] void pack(const T& value) {
    if constexpr (std::is_floating_point_v<T>) {
      // Always as a float: the library would shorten a whole number to an integer, and lose the sign of a zero.
      std::array<char, 9> bytes{'\xcb'};
      const auto bits = std::bit_cast<std::uint64_t>(value);
      for (std::size_t k = 0; k < 8; ++k) bytes[k + 1] = static_cast<char>(bits >> (56 - 8 * k));
      write(bytes.data(), bytes.size());
    } else if constexpr (kIsScalar<T>) {
      out().pack(value);
    } else if constexpr (std::is_enum_v<T>) {
      pack(static_cast<std::uint64_t>(value));
    } else if constexpr (kIs<T, std::optional>) {
      if (value) return pack(*value);
      out().pack_nil();
    } else if constexpr (kIs<T, std::complex>) {
      pack(std::array{value.real(), value.imag()});
    } else if constexpr (kIs<T, std::variant>) {
      open(2);
      pack(value.index());
      pack_alternative(value);
    } else if constexpr (kIs<T, std::vector> || kIsArray<T>) {
      open(value.size());
      for (const auto& item : value) pack(item);
    } else {
      Layout<T>::with(value, [this](const auto&... field) {
        static_assert(sizeof...(field) == field_count<T>(), "a field is missing from layout.hpp");
        std::size_t left = known<T>(version_, sizeof...(field));
        open(left);
        [[maybe_unused]] const auto pack_if_known = [&](const auto& it) {
          if (left == 0) return;
          --left;
          pack(it);
        };
        (pack_if_known(field), ...);
      });
    }
  }

 private:
  template <class... Alternatives>
  void pack_alternative(const std::variant<Alternatives...>& value) {
    const auto pack_if_held = [this](const auto* alternative) {
      if (alternative != nullptr) pack(*alternative);
    };
    (pack_if_held(std::get_if<Alternatives>(&value)), ...);
  }

  msgpack::packer<Packer> out() { return {*this}; }

  std::uint32_t version_;
  std::string& bytes_;
};

[[noreturn, gnu::noinline]] void malformed() { throw msgpack::type_error(); }

[[gnu::noinline]] const msgpack::object* items(const msgpack::object& in, std::size_t count) {
  if (in.type != msgpack::type::ARRAY || in.via.array.size != count) malformed();
  return in.via.array.ptr;
}

class Unpacker {
 public:
  explicit Unpacker(std::uint32_t version) : version_(version) {}

  template <class T>
  [[gnu::noinline]] void unpack(const msgpack::object& in, T& value) const {
    if constexpr (kIsScalar<T>) {
      in.convert(value);
      if constexpr (std::is_floating_point_v<T>) {
        if (!std::isfinite(value)) malformed();
      }
    } else if constexpr (std::is_enum_v<T>) {
      std::underlying_type_t<T> number{};
      unpack(in, number);
      value = static_cast<T>(number);
      if (!is_in_table(value)) malformed();
    } else if constexpr (kIs<T, std::optional>) {
      if (!in.is_nil()) unpack(in, value.emplace());
    } else if constexpr (kIs<T, std::complex>) {
      std::array<double, 2> parts{};
      unpack(in, parts);
      value = {parts[0], parts[1]};
    } else if constexpr (kIs<T, std::variant>) {
      unpack_variant(items(in, 2), value, std::make_index_sequence<std::variant_size_v<T>>());
    } else if constexpr (kIs<T, std::vector>) {
      if (in.type != msgpack::type::ARRAY) malformed();
      for (std::size_t k = 0; k < in.via.array.size; ++k) unpack(in.via.array.ptr[k], value.emplace_back());
    } else if constexpr (kIsArray<T>) {
      const msgpack::object* item = items(in, value.size());
      for (double& number : value) unpack(*item++, number);
    } else {
      Layout<T>::with(value, [&](auto&... field) {
        std::size_t left = known<T>(version_, sizeof...(field));
        [[maybe_unused]] const msgpack::object* item = items(in, left);
        [[maybe_unused]] const auto unpack_if_known = [&](auto& it) {
          if (left == 0) return;
          --left;
          unpack(*item++, it);
        };
        (unpack_if_known(field), ...);
      });
    }
  }

 private:
  template <class Variant, std::size_t... Positions>
  void unpack_variant(const msgpack::object* pair, Variant& value, std::index_sequence<Positions...> /*all*/) const {
    std::size_t position = 0;
    unpack(pair[0], position);
    if (position >= known<Variant>(version_, sizeof...(Positions))) malformed();
    ((position == Positions ? unpack(pair[1], value.template emplace<Positions>()) : void()), ...);
  }

  std::uint32_t version_;
};

}  // namespace

void encode(RunId run, const Frame& frame, std::string& bytes) {
  encode_as(compat::oldest_version_for(frame), run, frame, bytes);
}

void encode_as(std::uint32_t version, RunId run, const Frame& frame, std::string& bytes) {
  Packer out(version, bytes);
  out.open(3);
  out.pack(version);
  out.pack(run);
  out.pack(frame);
}

namespace {

struct Heading {
  std::uint32_t version;
  RunId run;
};

/// The frame's first two numbers, at no cost whatever follows them.
Heading heading_of(std::string_view bytes) {
  // An array of three, in any of its spellings.
  std::size_t read = bytes.starts_with('\x93')                                ? 1
                     : bytes.starts_with(std::string_view("\xdc\0\3", 3))     ? 3
                     : bytes.starts_with(std::string_view("\xdd\0\0\0\3", 5)) ? 5
                                                                              : 0;
  if (read == 0) malformed();
  thread_local msgpack::zone zone;
  const msgpack::unpack_limit numbers_only(0, 0, 0, 0, 0, 0);
  const auto next = [&] {
    return msgpack::unpack(zone, bytes.data(), bytes.size(), read, nullptr, nullptr, numbers_only);
  };
  return {next().as<std::uint32_t>(), RunId{next().as<std::uint64_t>()}};
}

}  // namespace

std::vector<double> numbers_of(const Body& body) {
  std::string bytes;
  Packer(compat::version_from_4_for(body), bytes).pack(body);
  const msgpack::object_handle parsed = msgpack::unpack(bytes.data(), bytes.size());
  std::vector<double> numbers;
  for (std::vector<msgpack::object> open{items(parsed.get(), 2)[1]}; !open.empty();) {
    const msgpack::object next = open.back();
    open.pop_back();
    if (next.type == msgpack::type::ARRAY) {
      open.insert(open.end(), std::reverse_iterator(next.via.array.ptr + next.via.array.size),
                  std::reverse_iterator(next.via.array.ptr));
    } else if (!next.is_nil() && next.type != msgpack::type::STR) {
      numbers.push_back(next.type == msgpack::type::BOOLEAN ? static_cast<double>(next.via.boolean)
                                                            : next.as<double>());
    }
  }
  return numbers;
}

std::uint32_t version_of(std::string_view bytes) { return heading_of(bytes).version; }

std::optional<Frame> decode(RunId run, std::string_view bytes) {
  if (bytes.size() > kLargestControlFrame) return std::nullopt;
  thread_local msgpack::zone zone;
  zone.clear();
  try {
    const auto [version, its_run] = heading_of(bytes);
    if (version < kOldestVersion || version > kVersion || its_run != run) return std::nullopt;
    // No array can hold more items than the frame has bytes; without the limit a false length would be allocated.
    const msgpack::unpack_limit limit(bytes.size(), 0, bytes.size(), 0, 0, kDeepestNesting);
    std::size_t read = 0;
    const msgpack::object root = msgpack::unpack(zone, bytes.data(), bytes.size(), read, nullptr, nullptr, limit);
    const msgpack::object* parts = items(root, 3);
    if (read != bytes.size()) return std::nullopt;
    std::optional<Frame> frame(std::in_place);
    Unpacker(version).unpack(parts[2], *frame);
    return frame;
  } catch (const std::exception&) {
    return std::nullopt;
  }
}

}  // namespace feedermarket::wire
