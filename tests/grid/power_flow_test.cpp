#include "grid/power_flow/balanced.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "grid/formats/feeder_file.hpp"
#include "support/csv_reader.hpp"
#include "support/random.hpp"
#include "tests/fixtures.hpp"

namespace feedermarket {
namespace {

using namespace testing;
using Complex = std::complex<double>;

Feeder two_buses(Line line, Power load, double v_set_pu = 0) {
  return Feeder({{.name = "Head", .v_set_pu = 1},
                 {.name = "end", .parent = 0, .line = line, .load = load, .v_set_pu = v_set_pu}});
}

double lowest_voltage(const PowerFlow& flow) {
  double lowest = flow.buses.front().v_pu;
  for (const BusFlow& bus : flow.buses) lowest = std::min(lowest, bus.v_pu);
  return lowest;
}

Feeder random_feeder(Random& random) {
  std::vector<Bus> buses{{.name = "0", .load = {0.1, 0.1}, .shunt_g_pu = 0.01, .v_set_pu = 1.02}};
  for (BusIndex i = 1; i < 30; ++i) {
    const auto scale = [&] { return random.chance(0.2) ? random.uniform(0.97, 1.03) : 1; };
    buses.push_back({.name = std::to_string(i),
                     .parent = static_cast<BusIndex>(random.next() % i),
                     .line = {random.uniform(0.001, 0.02), random.uniform(0.01, 0.03), scale(), scale()},
                     .load = {random.uniform(-0.1, 0.2), random.uniform(0, 0.1)},
                     .shunt_g_pu = random.uniform(0, 0.01),
                     .shunt_b_pu = random.uniform(0, 0.05),
                     .v_set_pu = random.chance(0.1) ? 1.0 : 0.0});
  }
  return Feeder(buses);
}

TEST_CASE("a feeder checks its buses and finds them") {
  const Feeder feeder = two_buses({}, {});
  CHECK(feeder.find("HEAD") == 0U);
  CHECK_FALSE(feeder.find("tail"));
  CHECK(feeder.children(0) == std::vector<BusIndex>{1});
  CHECK_THROWS_AS(two_buses({}, {std::nan(""), 0}), InputError);
  CHECK_THROWS_AS(Feeder({Bus{.name = "a"}}), InputError);
  CHECK_THROWS_AS(Feeder({Bus{.name = "a", .parent = 0}}), InputError);
  CHECK_THROWS_AS(Feeder({Bus{.name = "a", .v_set_pu = 1}, Bus{.name = "a", .parent = 0}}), InputError);
}

TEST_CASE("one line matches its closed form up to voltage collapse, and fails beyond") {
  // A resistance r delivers at most 1 / (4 r), at V = (1 + sqrt(1 - 4 r P)) / 2.
  for (const double load_mw : {0.0, 1.0, -3.0, 2.4975}) {
    const PowerFlow flow = solve_power_flow(two_buses({.r_pu = 0.1}, {load_mw, 0}));
    REQUIRE(flow.converged);
    CHECK(std::abs(flow.buses[1].v_pu - (1 + std::sqrt(1 - 0.4 * load_mw)) / 2) < 1e-9);
    CHECK(std::abs(flow.import.p_mw - load_mw - flow.loss_mw) < 1e-9);
  }
  CHECK_FALSE(solve_power_flow(two_buses({.r_pu = 0.1}, {2.501, 0})).converged);
  CHECK_FALSE(solve_power_flow(two_buses({}, {}), {{}, {std::nan(""), 0}}).converged);
}

TEST_CASE("a line without impedance passes power through its tap and shift") {
  const PowerFlow flow = solve_power_flow(two_buses({.parent_scale = 1.21, .shift_deg = 30}, {2, 1}));
  REQUIRE(flow.converged);
  CHECK(flow.buses[1].v_pu == doctest::Approx(1.1));
  CHECK(flow.buses[1].angle_deg == doctest::Approx(-30));
  CHECK(flow.import.q_mvar == doctest::Approx(1));
  CHECK(flow.loss_mw == 0);
}

TEST_CASE("a controlled bus carries a load that would collapse without it") {
  CHECK_FALSE(solve_power_flow(two_buses({.x_pu = 0.1}, {7, 0})).converged);
  const PowerFlow flow = solve_power_flow(two_buses({.x_pu = 0.1}, {7, 0}, 1));
  REQUIRE(flow.converged);
  CHECK(flow.buses[1].angle_deg == doctest::Approx(-std::asin(0.7) * 180 / std::numbers::pi));
  CHECK_FALSE(solve_power_flow(two_buses({}, {1, 0}, 1.05)).converged);
}

TEST_CASE("random feeders satisfy the nodal equations") {
  Random random(3);
  for (int trial = 0; trial < 200; ++trial) {
    const Feeder feeder = random_feeder(random);
    const PowerFlow flow = solve_power_flow(feeder);
    REQUIRE(flow.converged);
    const auto voltage = [&](BusIndex i) {
      return std::polar(flow.buses[i].v_pu, flow.buses[i].angle_deg * std::numbers::pi / 180);
    };
    std::vector<Complex> surplus(feeder.size());
    surplus[0] = {flow.import.p_mw, flow.import.q_mvar};
    for (BusIndex i = 0; i < feeder.size(); ++i) {
      const Bus& bus = feeder.bus(i);
      const BusFlow& at = flow.buses[i];
      surplus[i] += Complex(-bus.load.p_mw, bus.v_set_pu > 0 ? at.injection.q_mvar : -bus.load.q_mvar) -
                    Complex(bus.shunt_g_pu, -bus.shunt_b_pu) * at.v_pu * at.v_pu;
      if (bus.v_set_pu > 0) REQUIRE(std::abs(at.v_pu - bus.v_set_pu) < 1e-9);
      if (i == 0) continue;
      const Complex near = voltage(bus.parent) * std::sqrt(bus.line.parent_scale);
      const Complex far = voltage(i) * std::sqrt(bus.line.child_scale);
      const Complex current = (near - far) / Complex(bus.line.r_pu, bus.line.x_pu);
      REQUIRE(std::abs(near * std::conj(current) - Complex(at.inflow.p_mw, at.inflow.q_mvar)) < 1e-8);
      surplus[bus.parent] -= near * std::conj(current);
      surplus[i] += far * std::conj(current);
    }
    for (const Complex power : surplus) REQUIRE(std::abs(power) < 1e-8);
  }
}

TEST_CASE("the shipped feeder agrees with MATPOWER") {
  const PowerFlow flow = solve_power_flow(read_feeder(source_path("scenarios/ieee123.m")).feeder);
  REQUIRE(flow.converged);
  CHECK(std::abs(flow.import.p_mw * kKiloPerMega - 3580.3076) < 0.01);
  CHECK(std::abs(lowest_voltage(flow) - 0.983896) < 1e-5);
}

TEST_CASE("the reference feeders agree with MATPOWER" * doctest::skip(shared_is_absent())) {
  CsvReader row(shared_path("feeders/powerflow-expected.csv"), {{"feeder"}, {"import_kw"}, {"loss_kw"}, {"v_min_pu"}});
  int feeders = 0;
  for (; row.next(); ++feeders) {
    INFO(std::string(row.text("feeder")));
    const PowerFlow flow = solve_power_flow(read_feeder(shared_path("feeders") / row.text("feeder")).feeder);
    REQUIRE(flow.converged);
    CHECK(std::abs(flow.import.p_mw * kKiloPerMega - row.number("import_kw")) < 0.01);
    CHECK(std::abs(flow.loss_mw * kKiloPerMega - row.number("loss_kw")) < 0.01);
    CHECK(std::abs(lowest_voltage(flow) - row.number("v_min_pu")) < 1e-5);
  }
  CHECK(feeders >= 18);
}

}  // namespace
}  // namespace feedermarket
