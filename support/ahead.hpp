#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

namespace feedermarket {

/// Makes a sequence on a thread of its own, a bounded way ahead of its reader.
template <class Item>
class Ahead {
 public:
  /// `make` returns nothing at the end.
  Ahead(std::size_t most, std::function<std::optional<Item>()> make)
      : most_(most), maker_([this, make = std::move(make)](const std::stop_token& stop) { work(make, stop); }) {}

  /// Waits for one call of `make` at most, and throws what that threw.
  std::optional<Item> next() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return ended_ || !items_.empty(); });
    if (items_.empty() && failure_) std::rethrow_exception(failure_);
    if (items_.empty()) return std::nullopt;
    std::optional<Item> item = std::move(items_.front());
    items_.pop_front();
    if (items_.size() == most_ / 2) changed_.notify_all();
    return item;
  }

 private:
  void work(const std::function<std::optional<Item>()>& make, const std::stop_token& stop) {
    while (!stop.stop_requested() && !ended_) {
      std::optional<Item> item;
      std::exception_ptr failure;
      try {
        item = make();
      } catch (...) {
        failure = std::current_exception();
      }
      std::unique_lock lock(mutex_);
      failure_ = failure;
      ended_ = !item;
      if (item) items_.push_back(std::move(*item));
      changed_.notify_all();
      if (items_.size() >= most_) changed_.wait(lock, stop, [&] { return items_.size() <= most_ / 2; });
    }
  }

  std::size_t most_;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::deque<Item> items_;
  std::exception_ptr failure_;
  bool ended_ = false;
  std::jthread maker_;  ///< last, so that it starts when the rest is ready, and stops first
};

}  // namespace feedermarket
