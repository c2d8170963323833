#include "support/series/zone_rule.hpp"

#include <doctest/doctest.h>

#include "support/series/calendar.hpp"

namespace feedermarket {
namespace {

TEST_CASE("a zone's closing rule gives the clock changes that its full file lists") {
  // North and south, half an hour of summer time, a winter that is the exception, and times beyond a day's hours.
  for (const std::string zone :
       {"America/Los_Angeles", "Europe/Berlin", "Australia/Sydney", "Australia/Lord_Howe", "Europe/Dublin",
        "Asia/Jerusalem", "America/Santiago", "Pacific/Chatham", "Asia/Tokyo"}) {
    CAPTURE(zone);
    const WallClock full = WallClock::named(zone).value_or(WallClock{});
    REQUIRE(full.anchored);
    WallClock slim = full;
    std::erase_if(slim.changes, [](const WallClock::Change& change) { return year_of(change.utc_s) > 2027; });
    REQUIRE(continue_by_rule(slim, closing_rule_of(zone).value_or("?")));
    REQUIRE(slim.changes.size() == full.changes.size());
    for (std::size_t k = 0; k < full.changes.size(); ++k) {
      CHECK(slim.changes[k].utc_s == full.changes[k].utc_s);
      CHECK(slim.changes[k].after_s == full.changes[k].after_s);
    }
  }
}

TEST_CASE("a closing rule that cannot be read is refused") {
  for (const char* rule : {"PST", "PST8PDT", "PST8PDT,M3.2.0", "PST8PDT,J60,J300", "PST8PDT,M13.2.0,M11.1.0", "<-03"}) {
    CAPTURE(std::string(rule));
    WallClock clock;
    CHECK_FALSE(continue_by_rule(clock, rule));
  }
}

}  // namespace
}  // namespace feedermarket
