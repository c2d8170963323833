#pragma once

#include <cstddef>
#include <tuple>
#include <type_traits>

#include "agents/wire/layout.hpp"

namespace feedermarket::wire {

/// Converts to any field's type, so that counting initialisers counts fields.
struct AnyField {
  template <class T>
  operator T() const;
};

template <class Struct, class... Fields>
constexpr std::size_t field_count() {
  if constexpr (requires { Struct{Fields{}..., AnyField{}}; }) {
    return field_count<Struct, Fields..., AnyField>();
  } else {
    return sizeof...(Fields);
  }
}

/// References to a structure's fields, in their order on the wire.
template <class Struct>
auto fields(Struct& value) {
  return Layout<std::remove_const_t<Struct>>::with(value, [](auto&... field) { return std::tie(field...); });
}

}  // namespace feedermarket::wire
