#include "compat/agents/newer_fields.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "agents/wire/fields.hpp"
#include "support/error.hpp"

namespace feedermarket::compat {

namespace {

/// Of a structure's fields, or a variant's alternatives: how many an older agent either knows or can do without, as
/// older_protocols.cpp has it. These numbers never grow.
template <class Type>
constexpr std::size_t kDealtWith = wire::kInVersion2<Type>;
template <>
constexpr std::size_t kDealtWith<Device> = 13;
template <>
constexpr std::size_t kDealtWith<DeviceState> = 6;
template <>
constexpr std::size_t kDealtWith<PrimaryRules> = 7;
template <>
constexpr std::size_t kDealtWith<mitigation::Policy> = 11;

template <class Type>
std::size_t known_in(std::uint32_t version) {
  if (version == 4) return wire::kInVersion4<Type>;
  return version == 3 ? wire::kInVersion3<Type> : kDealtWith<Type>;
}

/// The last row of each table that versions 2 and 3 know.
template <class Enum>
constexpr std::optional<Enum> kLastInVersion2{};
template <>
constexpr std::optional kLastInVersion2<Resource>{Resource::kShiftable};
template <>
constexpr std::optional kLastInVersion2<Solver>{Solver::kNewton};
template <>
constexpr std::optional kLastInVersion2<Strategy>{Strategy::kTruthful};
template <>
constexpr std::optional kLastInVersion2<secondary::Rules>{secondary::Rules::kMeritOrder};
template <>
constexpr std::optional kLastInVersion2<detection::Method>{detection::Method::kCumulative};
template <>
constexpr std::optional kLastInVersion2<mitigation::Rule>{mitigation::Rule::kOff};
template <>
constexpr std::optional kLastInVersion2<comms::Signal>{comms::Signal::kCoefficients};

template <class Enum>
constexpr std::optional<Enum> kLastInVersion4{};
template <>
constexpr std::optional kLastInVersion4<comms::Signal>{comms::Signal::kSensors};
template <>
constexpr std::optional kLastInVersion4<Resource>{Resource::kScheduled};
template <>
constexpr std::optional kLastInVersion4<Strategy>{Strategy::kTruthful};

/// The path of a field below a value, such as `.device.kind`. It is empty for the value itself.
using FieldPath = std::optional<std::string>;

/// From a layout's list, such as `v.id, v.name()`.
std::string field_name(std::string_view names, std::size_t position) {
  for (; position > 0; --position) names.remove_prefix(names.find(',') + 1);
  names.remove_prefix(names.find('.'));
  return std::string(names.substr(0, names.find_first_of("(,")));
}

template <class T>
concept Plain = std::is_arithmetic_v<T> || std::is_enum_v<T> || std::is_same_v<T, std::string> ||
    std::is_same_v<T, phases::Complex>;
template <class T>
concept Optional = requires(T value) {
  value.has_value();
};
template <class T>
concept List = requires(T value) {
  value.begin();
};
template <class T>
concept Variant = requires {
  std::variant_size<T>::value;
};

/// Calls `use(position, a, b)` for each field of two structures.
template <class Struct, class Use>
void for_each_field(const Struct& a, const Struct& b, Use use) {
  const auto of_a = wire::fields(a);
  const auto of_b = wire::fields(b);
  [&]<std::size_t... Positions>(std::index_sequence<Positions...>) {
    (use(std::integral_constant<std::size_t, Positions>(), std::get<Positions>(of_a), std::get<Positions>(of_b)), ...);
  }
  (std::make_index_sequence<wire::field_count<Struct>()>());
}

/// An optional or a list that has any content counts as in use.
template <class T>
bool is_at_default(const T& value, const T& fallback) {
  if constexpr (Plain<T>) {
    return value == fallback;
  } else if constexpr (Optional<T>) {
    return !value.has_value();
  } else if constexpr (List<T>) {
    return std::equal(value.begin(), value.end(), fallback.begin(), fallback.end(),
                      is_at_default<typename T::value_type>);
  } else {
    bool all = true;
    for_each_field(value, fallback, [&](auto, const auto& a, const auto& b) { all = all && is_at_default(a, b); });
    return all;
  }
}

template <class T>
FieldPath newer_field(const T& value, std::uint32_t version) {
  FieldPath found;
  if constexpr (std::is_enum_v<T>) {
    if (value > (version == 4 ? kLastInVersion4<T> : kLastInVersion2<T>).value_or(value)) found.emplace();
  } else if constexpr (Plain<T>) {
    return std::nullopt;
  } else if constexpr (Optional<T>) {
    if (value) found = newer_field(*value, version);
  } else if constexpr (List<T>) {
    for (auto item = value.begin(); item != value.end() && !found; ++item) found = newer_field(*item, version);
  } else if constexpr (Variant<T>) {
    if (value.index() >= known_in<T>(version)) return "";
    found = std::visit([&](const auto& alternative) { return newer_field(alternative, version); }, value);
  } else {
    static const T defaults{};
    for_each_field(value, defaults, [&](auto position, const auto& field, [[maybe_unused]] const auto& fallback) {
      FieldPath below;
      if (position < known_in<T>(version)) below = newer_field(field, version);
      if constexpr (position >= kDealtWith<T>) {
        if (position >= known_in<T>(version) && !is_at_default(field, fallback)) below.emplace();
      }
      if (below && !found) found = field_name(wire::Layout<T>::kNames, position) + *below;
    });
  }
  return found;
}

void refuse(const FieldPath& field, std::string_view whole, const std::string& agent, std::uint32_t version) {
  if (field)
    throw RunError(fmt::format("{} speaks wire protocol {}, which cannot say its {}{}", agent, version, whole, *field));
}

/// Iterates are most of a run's messages, and have no field beyond version 2.
bool can_have_newer_field(const Body& body) { return !is_peer_message(body) || is_summons(body); }

}  // namespace

bool uses_version_4(const Body& body) { return can_have_newer_field(body) && newer_field(body, 3).has_value(); }

bool uses_version_5(const Body& body) { return can_have_newer_field(body) && newer_field(body, 4).has_value(); }

void refuse_newer_fields(const Setup& setup, std::uint32_t version) {
  refuse(newer_field(setup, version), "setup", setup.name, version);
}

void refuse_newer_fields(const Body& step, const std::string& agent, std::uint32_t version) {
  refuse(newer_field(step, version), std::holds_alternative<step::Switchgear>(step) ? "switches' states" : "step",
         agent, version);
}

}  // namespace feedermarket::compat
