#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

namespace feedermarket {

/// Says what a long piece of work is doing now. It costs next to nothing unless a ProgressLines is alive.
void report_progress(std::string doing);

/// While it lives, it tells at every period how long the work has run and what it last reported, even from within a
/// solver. Work shorter than a period shows nothing.
class ProgressLines {
 public:
  explicit ProgressLines(std::chrono::milliseconds period = std::chrono::seconds(3));
  ~ProgressLines();
  ProgressLines(const ProgressLines&) = delete;
  ProgressLines& operator=(const ProgressLines&) = delete;

 private:
  std::condition_variable wake_;
  bool done_ = false;
  std::thread thread_;
};

}  // namespace feedermarket
