#include "coordinator/launch/job_command.hpp"

#include <doctest/doctest.h>

#include "coordinator/launch/tool_output.hpp"
#include "tests/fixtures.hpp"

namespace feedermarket::testing {
namespace {

TEST_CASE("a job asks for no more CPUs than every node of its partition allows") {
  const std::string lines = "debug 2 UNLIMITED\nbatch* 64 UNLIMITED\nbatch* 48 UNLIMITED\nshared 128 16\n";
  CHECK(cpus_of_smallest_node(lines, true) == 48);
  CHECK(cpus_of_smallest_node(lines, false) == 2);
  CHECK(cpus_of_smallest_node("shared 128 16\n", false) == 16);
  CHECK_FALSE(cpus_of_smallest_node("shared 128 16\n", true));
  CHECK_FALSE(cpus_of_smallest_node("sinfo: error: no answer\n", false));
}

TEST_CASE("a tool gives its output and its status, or nothing if it cannot start or does not end") {
  const std::chrono::seconds ample{60};
  const ToolOutput output = run_tool({"sh", "-c", "echo out; echo error >&2; exit 3"}, ample).value_or(ToolOutput{});
  CHECK(output.text == "out\nerror\n");
  CHECK_FALSE(output.succeeded);
  CHECK(run_tool({"true"}, ample).value_or(ToolOutput{}).succeeded);
  const TempDir folder;
  CHECK_FALSE(run_tool({(folder / "absent").string()}, ample));
  CHECK_FALSE(run_tool({"tail", "-f", "/dev/null"}, std::chrono::seconds(1)));
}

}  // namespace
}  // namespace feedermarket::testing
