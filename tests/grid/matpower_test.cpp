#include <doctest/doctest.h>

#include <cmath>

#include "grid/formats/feeder_file.hpp"
#include "grid/formats/matpower/matlab_script.hpp"
#include "grid/formats/matpower/matpower_case.hpp"
#include "support/random.hpp"
#include "tests/fixtures.hpp"

namespace feedermarket {
namespace {

using namespace testing;
using Numbers = std::vector<double>;

/// Ends on line 17, so an appended statement is on line 18.
constexpr const char* kCase = R"(function mpc = small
mpc.baseMVA = 10;
mpc.bus = [
  2 1 0.4 0.2 0.1 0.3 1 1 0 11 1 1.05 0.95;
  1 3 0   0   0   0   1 1 0 11 1 1.1  0.9;
  3 1 0.2 0.1 0   0   1 1 0 11 1 1.1  0.9;
];
mpc.gen = [
  1 5   5    Inf -Inf 1.02 10 1 10 0;
  3 0.1 0.05 1   -1   1    10 1 10 0;
];
mpc.branch = [
  1 2 0.1 0.2 0    4 0 0 0    0  1;
  3 2 0.3 0.4 0.02 0 0 0 1.25 30 1;
  3 1 0.1 0.1 0    0 0 0 0    0  0;
];
define_constants;
)";

Numbers x_after(const std::string& script) {
  return matlab::evaluate(script, "f.m", {}).variables.at("x").matrix.cells;
}
FeederFile edited(const std::string& statement) { return parse_matpower_feeder(kCase + statement, "f.m"); }

TEST_CASE("matrices multiply, and only the branch that an if takes is run") {
  CHECK(x_after("x = [1 2; 3 4] * [1; 10]") == Numbers{21, 43});
  CHECK(x_after("x = ones(2, 1) * [1 2]") == Numbers{1, 2, 1, 2});
  CHECK(contains(input_error_of([] { x_after("x = [1 2] * [1 2]"); }), "do not fit a matrix product"));
  CHECK(contains(input_error_of([] { x_after("a = ones(1000, 1000); x = a * a"); }), "computes more than"));
  CHECK(x_after("x = 1; if false\n k = find(a(end, :)'); disp('end; if')\n for j = 1:2, x = 2; end\n end") ==
        Numbers{1});
  CHECK(x_after("a = 2; if a == 1, x = 1; elseif (a >= 2 && ~0), x = 2; else, x = 3; end") == Numbers{2});
  CHECK(x_after("if 0\n x = 1;\nelse\n if 1 ~= 1 || 1 < 0\n x = 2;\n else x = 3; end\nend") == Numbers{3});
  CHECK(x_after("x = 1; if [1 0], x = 2; end, if 1, return; end\n x = 3") == Numbers{1});
  CHECK_NOTHROW(read_feeder(source_path("tests/cases/matpower/matrix-product.m")));
}

TEST_CASE("a MAT-file is named as such, with the remedy") {
  const TempDir folder;
  for (const char* name : {"case.mat", "case.m"})
    CHECK(
        contains(input_error_of([&] { read_feeder(folder.write(name, "MATLAB 5.0 MAT-file\x01\x02")); }), "savecase"));
}

TEST_CASE("expressions follow MATLAB's spacing and precedence") {
  CHECK(x_after("x = [50/2 -50/2, 1 - 2 1-2 +3 (4)];") == Numbers{25, -25, -1, -1, 3, 4});
  CHECK(x_after("x = [-2^2 2^-1 2^3^2 1+2*3 (1 -2) 8/2/2 135/sqrt(9) 1d2 .5 5.]") ==
        Numbers{-4, 0.5, 64, 7, -1, 2, 45, 100, 0.5, 5});
  CHECK(x_after("a = 3, x = [a (2) a(1, 1)]") == Numbers{3, 2, 3});
  CHECK(x_after("x = [6./[1 2]; [1 2].^2]'") == Numbers{6, 1, 3, 4});
  CHECK(x_after("x = [zeros(2, 1) [1; 2] ones(2, 1)]") == Numbers{0, 1, 1, 0, 2, 1});
  CHECK(x_after("x = [1:3; 8:-2:4]; x(:, [1 end]) = x(:, [end, 1]) * size(x, 1); x(1, :) = 0") ==
        Numbers{0, 0, 0, 8, 6, 16});
}

TEST_CASE("comments, continuations, text and cell arrays are passed over") {
  CHECK(x_after("x = [1 ... it's 9\n 2 % ]\n %{\n 7 7\n%{\n%}\n 8 8\n %}\n 3 4];\nn = {'a%''}', 2; \"b\" {}};\nv = "
                "'2';\nend") == Numbers{1, 2, 3, 4});
  CHECK(x_after("x = 1; %{\nx = 2;\n%}") == Numbers{2});
}

TEST_CASE("index functions give MATPOWER's columns, and rows keep their lines") {
  const matpower::Case read = matpower::parse_case(
      std::string(kCase) +
          "[~, ~, R, X, ~, ~, ~, ~, ~, ~, ~, FLOW] = idx_brch;\nmpc.branch(:, [R X]) = mpc.branch(:, [R X]) * 2;\n"
          "mpc.bus = mpc.bus([3 1], :); mpc.gencost = [FLOW ANGMIN PMIN PC1 NCOST POLYNOMIAL];",
      "f.m");
  CHECK(read.branch.at(1, matpower::kX) == 0.8);
  CHECK(read.bus.lines == std::vector{6, 4});
  CHECK(read.gencost.cells == Numbers{14, 12, 10, 11, 4, 2});
}

TEST_CASE("a case becomes a tree on the 1 MVA base") {
  const Feeder feeder = edited("").feeder;
  REQUIRE(feeder.names() == std::vector<std::string>{"1", "2", "3"});
  CHECK(feeder.bus(0).v_set_pu == 1.02);
  CHECK(feeder.bus(0).generation == Power{});
  CHECK(feeder.bus(1).line.r_pu == doctest::Approx(0.01));
  CHECK(feeder.bus(1).line.limit_mva == 4);
  CHECK(feeder.bus(1).shunt_b_pu == doctest::Approx(0.3 + 0.1));
  CHECK(feeder.bus(1).v_min_pu == 0.95);
  const Bus& far = feeder.bus(2);
  CHECK(far.parent == 1);
  CHECK(far.line.parent_scale == 1);
  CHECK(far.line.child_scale == doctest::Approx(0.64));
  CHECK(far.line.shift_deg == -30);
  CHECK(far.shunt_b_pu == doctest::Approx(0.064));
  CHECK(far.generation == Power{0.1, 0.05});
  CHECK(far.v_set_pu == 0);
}

TEST_CASE("bus types and service status") {
  CHECK(edited("mpc.gen(2, GEN_STATUS) = 0;").feeder.bus(2).generation == Power{});
  CHECK(edited("mpc.bus(3, BUS_TYPE) = PV;").feeder.bus(2).v_set_pu == 1);
  CHECK(edited("mpc.bus(3, BUS_TYPE) = REF; mpc.branch(2, BR_STATUS) = 0;").feeder.substations().size() == 2);
  const FeederFile idle = edited("mpc.bus(1, BUS_TYPE) = PV;");
  CHECK(idle.feeder.bus(1).v_set_pu == 0);
  CHECK(idle.notes.size() == 1);
  const FeederFile isolated = edited("mpc.bus(3, BUS_TYPE) = NONE;");
  CHECK(isolated.feeder.size() == 2);
  CHECK(isolated.notes.size() == 1);
}

TEST_CASE("a faulty case is refused by line") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"mpc = scale_load(2, mpc);", "18: cannot evaluate this statement: 'scale_load' is neither"},
      {"for k = 1:2\nmpc.baseMVA = 1;\nend", "18: cannot evaluate"},
      {"if 1\nmpc.baseMVA = 1;", "18: this 'if' has no 'end'"},
      {"if 0\nmpc.baseMVA = 1;", "18: this 'if' has no 'end'"},
      {"disp(1)", "18: cannot evaluate"},
      {"mpc.bus(:, PD) = mpc.bus(:, PD) > 0;", "18: cannot evaluate"},
      {"mpc.bus(4, PD) = 1;", "18: cannot evaluate this statement: there is no row 4"},
      {"mpc.bus(3, :) = [];", "18: cannot evaluate"},
      {"x = [1 2] / [3 4];", "18: cannot evaluate"},
      {"x = [1 2\n3];", "19: cannot evaluate this statement: this row has 1 numbers"},
      {"x = [1.2.3];", "18: cannot evaluate"},
      {"x = sqrt(-1);", "18: cannot evaluate"},
      {"x = BASE_KW;", "18: cannot evaluate this statement: 'BASE_KW' is not defined; did you mean 'BASE_KV'?"},
      {"x = [1\n2", "18: this '[' is never closed"},
      {"%{\nx = 1", "18: this block comment is never closed"},
      {"return\nx = 1", "19: cannot evaluate"},
      {"x = " + std::string(9999, '('), "18: cannot evaluate this statement: brackets are nested too deeply"},
      {"x = 1:1e12;", "18: cannot evaluate this statement: a matrix may hold"},
      {"x = ones(1999, 1999); x = x+x+x+x+x+x+x;", "18: cannot evaluate this statement: the file computes more"},
      {"mpc.baseMVA = 0;", "18: baseMVA must be"},
      {"mpc.gen = [1 2 3];", "18: mpc.gen needs at least 10 columns"},
      {"mpc.bus(3, PD) = NaN;", "6: column 3 of mpc.bus is NaN"},
      {"mpc.bus(3, PD) = Inf;", "6: column 3 is inf"},
      {"mpc.bus(3, VMIN) = 1.2;", "6: the minimum Vmin (1.2) is above the maximum"},
      {"mpc.gen(2, PMIN) = 11;", "10: the minimum Pmin"},
      {"mpc.bus(3, BUS_I) = 2;", "6: bus 2 is repeated"},
      {"mpc.branch(2, F_BUS) = 33;", "14: unknown bus 33; did you mean '3'?"},
      {"mpc.branch(2, TAP) = -1;", "14: the tap ratio"},
      {"mpc.gen(1, GEN_STATUS) = 0;", "5: there is no substation"},
      {"mpc.branch(2, BR_STATUS) = 0;", "6: bus 3 is on an island"},
      {"mpc.branch(3, BR_STATUS) = 1;", "15: the network is meshed: this branch closes the loop 3 - 2 - 1 - 3"},
      {"mpc.bus(3, BUS_TYPE) = REF;",
       "14: the network is meshed: this branch closes a loop through two substations, 3 - 2 - 1"}};
  for (const auto& fault : cases) {
    const std::string error = input_error_of([&] { edited(fault.first); });
    CHECK_MESSAGE(error.starts_with("f.m:" + fault.second), error);
  }
  CHECK(contains(input_error_of([] { parse_matpower_feeder("\nmpc.basemva = 1", "f.m"); }),
                 "f.m:2: 'mpc.basemva' is set but not 'mpc.baseMVA'"));
}

TEST_CASE("a damaged case is either read or refused with its name") {
  constexpr std::string_view kLetters = "0123456789.-+*/^:;,'\"()[]{}%=~ \neE";
  Random random(7);
  for (int trial = 0; trial < 3000; ++trial) {
    std::string text = std::string(kCase) + "mpc.bus(:, [PD, QD]) = mpc.bus(1:end, [PD QD]) / sqrt(2^3); n = {'a'};";
    for (int edits = random.integer(1, 3); edits > 0; --edits) {
      text.replace(random.next() % text.size(), random.next() % 3, 1, kLetters[random.next() % kLetters.size()]);
    }
    const std::string error = input_error_of([&] { parse_matpower_feeder(text, "f.m"); });
    REQUIRE_MESSAGE((error.empty() || error.starts_with("f.m:")), error);
  }
}

TEST_CASE("the transmission cases read, and are refused as feeders" * doctest::skip(shared_is_absent())) {
  for (const auto& entry : std::filesystem::directory_iterator(shared_path("transmission"))) {
    if (entry.path().extension() != ".m") continue;
    const matpower::Case read = matpower::read_case(entry.path());
    CHECK(contains(entry.path().filename().string(), "case" + std::to_string(read.bus.rows)));
    CHECK(read.gencost.rows == read.gen.rows);
    CHECK(contains(input_error_of([&] { read_feeder(entry.path()); }), "closes the loop"));
  }
}

}  // namespace
}  // namespace feedermarket
