#include "agents/wire/sockets.hpp"

#include <doctest/doctest.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/error.hpp"

namespace feedermarket::testing {
namespace {

/// Runs in a process of its own.
bool holds_in_child(const std::function<bool()>& condition) {
  constexpr unsigned kDeadlineS = 60;
  const pid_t child = fork();
  if (child == 0) {
    alarm(kDeadlineS);
    _exit(condition() ? 0 : 1);
  }
  int status = 0;
  REQUIRE(waitpid(child, &status, 0) == child);
  REQUIRE(WIFEXITED(status));
  return WEXITSTATUS(status) == 0;
}

TEST_CASE("a Unix socket greets its owner, and hangs up on another user" * doctest::skip(geteuid() != 0)) {
  wire::Sockets sockets(wire::RunId{1});
  zmq::socket_t publisher = sockets.open(zmq::socket_type::xpub, wire::kLargestAgentFrame);
  const std::string name = sockets.bind(publisher).substr(std::string_view("ipc://@").size());
  sockaddr_un address{AF_UNIX};
  name.copy(&address.sun_path[1], name.size());
  const auto is_greeted = [&](uid_t user) {
    return holds_in_child([&] {
      const int plain = setuid(user) == 0 ? socket(AF_UNIX, SOCK_STREAM, 0) : -1;
      const auto size = static_cast<socklen_t>(sizeof address.sun_family + 1 + name.size());
      if (connect(plain, reinterpret_cast<sockaddr*>(&address), size) != 0) abort();
      char first = 0;
      return read(plain, &first, 1) == 1;
    });
  };
  constexpr uid_t kNobody = 65534;
  CHECK(is_greeted(0));
  CHECK_FALSE(is_greeted(kNobody));
}

TEST_CASE("a frame of another run is dropped unopened") {
  // Unpacked, each of these bytes would take 24.
  constexpr std::size_t kNils = 1U << 24U;
  std::string frame(8 + kNils, '\xc0');
  std::string_view("\x93\x01\x07\xdd\x01\0\0\0", 8).copy(frame.data(), 8);
  CHECK(holds_in_child([&] {
    rusage before{}, after{};
    getrusage(RUSAGE_SELF, &before);
    const bool dropped = !wire::decode(wire::RunId{1}, frame);
    getrusage(RUSAGE_SELF, &after);
    return dropped && static_cast<std::size_t>(after.ru_maxrss - before.ru_maxrss) * 1024 < kNils;
  }));
}

TEST_CASE("a process can have more sockets than ZeroMQ's default, and a send that fails is an error") {
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
  wire::Sockets sockets(wire::RunId{1});
  std::vector<zmq::socket_t> open(1500);
  for (zmq::socket_t& socket : open) socket = sockets.open(zmq::socket_type::push, wire::kLargestAgentFrame);
  CHECK_THROWS_AS(sockets.send(open.back(), wire::Ping{}), RunError);

  zmq::socket_t inbox = sockets.open(zmq::socket_type::pull, wire::kLargestAgentFrame);
  inbox.set(zmq::sockopt::rcvtimeo, 60000);
  sockets.connect(open.front(), sockets.bind(inbox));
  sockets.send(open.front(), wire::Ping{});
  CHECK(wire::receive_parts(inbox, 0).size() == 1);
}

}  // namespace
}  // namespace feedermarket::testing
