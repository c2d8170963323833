#include <doctest/doctest.h>

#include <cmath>

#include "agents/wire/protocol.hpp"
#include "tests/runs.hpp"

namespace feedermarket::wire {
namespace {

constexpr RunId kRun{77};

std::string bytes_of(const Frame& frame, RunId run = kRun) {
  std::string bytes;
  encode(run, frame, bytes);
  return bytes;
}

TEST_CASE("a frame survives the wire bit for bit") {
  const Envelope sent{AgentId{3}, AgentId{2}, 9, 0.1 + 0.2, peer::Request{{{-0.0, 1e-300, 2}}, false, true}};
  const Envelope got = std::get<Envelope>(decode(kRun, bytes_of(sent)).value_or(Ready{}));
  CHECK(got.from == sent.from);
  CHECK(got.arrival_s == sent.arrival_s);
  const auto& request = std::get<peer::Request>(got.body);
  CHECK(std::signbit(request.iterate.masked[0]));
  CHECK(request.iterate.masked[1] == 1e-300);
  CHECK(request.interrupted);

  const Scenario scenario = testing::shipped("small");
  for (const Setup& setup : scenario.roster().agents) {
    const std::string bytes = bytes_of(Welcome{{setup}, scenario.roster().feeder_model()->data()});
    CHECK(bytes_of(decode(kRun, bytes).value_or(Ready{})) == bytes);
  }
}

TEST_CASE("a frame that is cut, padded, not finite or from another run is refused") {
  const Envelope message{AgentId{3}, AgentId{2}, 9, 1.5, mail::Offer{}};
  const std::string bytes = bytes_of(message);
  REQUIRE(decode(kRun, bytes));
  for (std::size_t size = 0; size < bytes.size(); ++size) CHECK_FALSE(decode(kRun, bytes.substr(0, size)));
  CHECK_FALSE(decode(kRun, bytes + '\0'));
  CHECK_FALSE(decode(kRun, bytes_of(message, RunId{78})));
  CHECK_FALSE(decode(kRun, bytes_of(Envelope{{}, {}, 0, 0, mail::Schedule{std::nan("")}})));
  CHECK_FALSE(decode(kRun, "\xdd\xff\xff\xff\xff"));  // an array of four billion items
}

}  // namespace
}  // namespace feedermarket::wire
