#include "support/progress.hpp"
#include <fmt/format.h>
#include "support/console.hpp"
#include "support/stopwatch.hpp"

namespace feedermarket {
namespace {

struct LatestReport {
  std::mutex mutex;
  std::string doing = "working";
};

LatestReport& latest_report() {
  static LatestReport report;
  return report;
}

}  // namespace

void report_progress(std::string doing) {
  const std::lock_guard lock(latest_report().mutex);
  latest_report().doing = std::move(doing);
}

ProgressLines::ProgressLines(std::chrono::milliseconds period)
    : thread_([this, period] {
        const Stopwatch stopwatch;
        std::unique_lock lock(latest_report().mutex);
        while (!wake_.wait_for(lock, period, [this] { return done_; })) {
          const std::string line = fmt::format("{:.0f} s: {}\n", stopwatch.seconds(), latest_report().doing);
          lock.unlock();
          tell(line);
          lock.lock();
        }
      }) {}

ProgressLines::~ProgressLines() {
  {
    const std::lock_guard lock(latest_report().mutex);
    done_ = true;
  }
  wake_.notify_all();
  thread_.join();
}

}  // namespace feedermarket
