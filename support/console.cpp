#include "support/console.hpp"

#include <fcntl.h>
#include <unistd.h>
#include <utility>

namespace feedermarket {

namespace {

thread_local Audience* audience = nullptr;

}  // namespace

Audience::Audience() : outer_(std::exchange(audience, this)) {}
Audience::~Audience() { audience = outer_; }
Audience* Audience::current() { return audience; }

void tell(const std::string& text) {
  if (audience != nullptr) {
    audience->hear(text);
  } else {
    std::fputs(text.c_str(), stderr);
  }
}

void secure_standard_streams() {
  for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; ++descriptor) {
    if (fcntl(descriptor, F_GETFD) < 0) open("/dev/null", O_RDWR);  // it takes the lowest free number
  }
}

}  // namespace feedermarket
