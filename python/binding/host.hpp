#pragma once

// Internal: not part of the public interface.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <chrono>
#include "coordinator/simulation/adversary.hpp"
#include "support/console.hpp"

namespace feedermarket::python {

namespace py = pybind11;

/// Calls a `_host.Host` from any thread, none of which holds the interpreter's lock. The host outlives it.
class Caller {
 public:
  explicit Caller(py::handle host) : host_(host) {}

  /// An exception in Python becomes a RunError with its text.
  template <class Result, class... Arguments>
  Result call(const char* method, const Arguments&... arguments) const {
    const py::gil_scoped_acquire lock;
    try {
      return host_.attr(method)(arguments...).template cast<Result>();
    } catch (py::error_already_set& error) {
      if (error.matches(PyExc_KeyboardInterrupt)) host_.attr("interrupted") = true;
      throw RunError(error.matches(PyExc_KeyboardInterrupt) ? "interrupted"
                                                            : py::str(error.value()).cast<std::string>());
    }
  }

 private:
  py::handle host_;
};

/// Shows progress in Python, and lets its signal handlers run.
class Console final : public Audience {
 public:
  explicit Console(Caller host) : host_(host) {}

  void hear(const std::string& text) override {
    host_.call<bool>("tell", std::vector<unsigned char>(text.begin(), text.end()));
  }
  bool wants_stop() override {
    const auto now = std::chrono::steady_clock::now();
    if (now < next_look_) return false;
    next_look_ = now + std::chrono::milliseconds(50);
    return host_.call<bool>("wants_stop");
  }

 private:
  Caller host_;
  std::chrono::steady_clock::time_point next_look_;
};

std::shared_ptr<OwnCode> make_own_code(Caller host);
std::unique_ptr<Attacker> make_attacker(Caller host, const std::string& code);

}  // namespace feedermarket::python
