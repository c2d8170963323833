#pragma once

#include <any>
#include <concepts>
#include <utility>

namespace feedermarket {

/// Holds any implementation of an interface by value: a copy holds a copy of it.
template <class Interface>
class Cloned {
 public:
  Cloned() = default;
  template <std::derived_from<Interface> Implementation>
  Cloned(Implementation implementation)
      : held_(std::move(implementation)),
        open_([](std::any& held) -> Interface* { return std::any_cast<Implementation>(&held); }) {}

  explicit operator bool() const { return held_.has_value(); }
  Interface* operator->() const { return open_(held_); }

 private:
  mutable std::any held_;
  Interface* (*open_)(std::any&) = nullptr;
};

}  // namespace feedermarket
