#pragma once

#include <cstdio>
#include <string>

namespace feedermarket {

/// For progress and notes. A stream that is closed or full must not end the work, so the result is not looked at.
void tell(const std::string& text);

/// While it lives, it takes what its thread tells and says whether that thread's work should stop. It is for a
/// program that hosts this one and has its own console and signals.
class Audience {
 public:
  Audience();
  virtual ~Audience();
  Audience(const Audience&) = delete;
  Audience& operator=(const Audience&) = delete;

  virtual void hear(const std::string& text) = 0;
  virtual bool wants_stop() = 0;
  /// Null if this thread has none.
  static Audience* current();

 private:
  Audience* outer_;
};

/// Opens /dev/null on any of the three standard streams that is closed, so that no file of results takes its place.
void secure_standard_streams();

}  // namespace feedermarket
