#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <vector>
#include "compat/names/agents.hpp"

namespace feedermarket::wire {

/// One end of a socket pair between the coordinator and an agent that it started on its own machine. It carries the
/// same frames as a DEALER, each after its length, without waking one of ZeroMQ's threads at either end.
class SocketPairEnd {
 public:
  /// Takes the descriptor.
  explicit SocketPairEnd(int descriptor) : descriptor_(descriptor) {}
  ~SocketPairEnd();
  SocketPairEnd(const SocketPairEnd&) = delete;
  SocketPairEnd& operator=(const SocketPairEnd&) = delete;

  int descriptor() const { return descriptor_; }
  /// Never blocks: what the socket does not take waits for flush().
  void send(std::string_view frame);
  void flush();
  bool has_unsent() const { return !unsent_.empty(); }

  /// Reads once. If it is to `wait`, then for no longer than was last set.
  void fill(bool wait);
  void set_longest_wait(std::chrono::seconds longest) const;
  bool has_frame() const;
  /// The next frame that has been read whole. It is valid until fill().
  std::optional<std::string_view> next();
  /// Whether nothing more will be read: the other end is gone, or it announced a frame that is too large.
  bool is_closed() const { return closed_; }

 private:
  /// Of the next frame with its length; of the length alone until that has come.
  std::size_t wanted_bytes() const;

  int descriptor_;
  std::string unsent_;
  std::size_t sent_ = 0;
  std::vector<char> read_;
  std::size_t first_ = 0, end_ = 0;  ///< of what has been read and not yet handed out
  bool closed_ = false;
};

}  // namespace feedermarket::wire
