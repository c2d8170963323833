#include "agents/wire/socket_pair.hpp"

#include <doctest/doctest.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <memory>

#include "coordinator/launch/switchboard.hpp"
#include "support/random.hpp"

namespace feedermarket::wire {
namespace {

std::array<std::unique_ptr<SocketPairEnd>, 2> joined_socket_pairs() {
  std::array<int, 2> ends{};
  REQUIRE(socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()) == 0);
  return {std::make_unique<SocketPairEnd>(ends[0]), std::make_unique<SocketPairEnd>(ends[1])};
}

TEST_CASE("a socket pair carries frames of any size whole and in order, and a sender never waits for its reader") {
  const auto [near, far] = joined_socket_pairs();
  Random random(1);
  std::vector<std::string> sent, received;
  for (int k = 0; k < 200; ++k) {
    const int size = random.integer(0, k % 50 == 0 ? 2'000'000 : k % 2 == 0 ? 3000 : 3);
    near->send(sent.emplace_back(size, static_cast<char>(k)));
  }
  CHECK(near->has_unsent());
  for (int reads = 0; reads < 100'000 && received.size() < sent.size(); ++reads) {
    near->flush();
    far->fill(false);
    while (const std::optional<std::string_view> frame = far->next()) received.emplace_back(*frame);
  }
  CHECK(bool(received == sent));
  CHECK(!near->has_unsent());
  CHECK(!far->is_closed());
}

TEST_CASE("a socket pair gives the last words of an end that is gone, and refuses a frame that is too large") {
  auto [near, far] = joined_socket_pairs();
  near->send("last words");
  near.reset();
  far->send("unheard");
  CHECK(!far->has_unsent());
  far->fill(false);
  CHECK(far->next() == "last words");
  far->fill(false);
  CHECK(far->is_closed());

  const auto [liar, reader] = joined_socket_pairs();
  REQUIRE(write(liar->descriptor(), "\xff\xff\xff\xff", 4) == 4);
  reader->fill(false);
  reader->fill(false);
  CHECK(reader->is_closed());
  CHECK(!reader->next());
}

TEST_CASE("the switchboard sends the rest of a large frame when the agent has read the first part") {
  Sockets sockets(RunId{1});
  Switchboard switchboard(sockets, false);
  auto [near, agent] = joined_socket_pairs();
  switchboard.add(std::move(near));
  agent->send("hello");
  const Switchboard::Arrival hello = switchboard.receive().value_or(Switchboard::Arrival{});
  REQUIRE(hello.bytes == "hello");
  const Failure large{std::string(3'000'000, 'x')};
  switchboard.send(hello.route, kVersion, large);
  for (int turns = 0; turns < 100'000 && !agent->has_frame(); ++turns) {
    agent->fill(false);
    REQUIRE(!switchboard.receive());
  }
  CHECK(bool(agent->next() == sockets.bytes_of(kVersion, large)));
}

}  // namespace
}  // namespace feedermarket::wire
