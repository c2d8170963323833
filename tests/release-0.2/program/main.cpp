// A program as a user of release 0.2 wrote it. Every later release must compile it unchanged, with the same answers.

#include <cmath>
#include <cstdio>
#include <string>

#include "every_header.hpp"

namespace fm = feedermarket;

namespace {

int failures = 0;

void expect(const char* what, double value, double expected, double margin) {
  std::printf("%s: %.4f\n", what, value);
  if (std::abs(value - expected) <= margin) return;
  std::printf("  expected %.4f\n", expected);
  ++failures;
}

/// Raises the substation's price by a fixed amount for as long as an incident lasts.
class FlatAdder final : public fm::mitigation::Mitigator {
 public:
  std::optional<fm::mitigation::FindingKind> answer(const fm::mitigation::Deviation& /*deviation*/) override {
    return std::nullopt;
  }
  fm::mitigation::Coefficients coefficients(double /*price_usd_per_mwh*/) const override { return {1, 2500}; }
};

void use_mitigation() {
  const fm::mitigation::Policy policy{fm::mitigation::Rule::kClosedLoop, 1, 0.05, 0.01, 15, 3600,
                                      fm::detection::Method::kThreshold};
  fm::mitigation::Guard guard(
      policy, {}, [](const fm::mitigation::Policy&) -> fm::Cloned<fm::mitigation::Mitigator> { return FlatAdder(); });
  guard.read({0, 1.0, 40, 1.0, true});
  guard.read({60, 1.25, 40, 1.0, false});
  expect("adder [$/MWh]", guard.coefficients(40).adder_usd_per_mwh, 2500, 0);

  fm::mitigation::PriceSearch search(40);
  search.observe(40, 0.2);
  expect("next price [$/MWh]", search.next().value_or(0), 60, 1e-9);
}

void use_devices() {
  const fm::Device load{fm::Resource::kLoad, {0.1, 0.04}, 0.2, 0.2, 0, 500};
  const fm::Condition attacked{1, {0.03, 0}, false, 0};
  expect("baseline [MW]", fm::capability(load, {0.5, 0}, attacked, {}).p.base, -0.08, 1e-12);

  const fm::Device battery = fm::make_battery(0.1, 0.4, 0.9, 0.5, {300, 45});
  expect("value of stored energy [$/MWh]", fm::capability(battery, {}, {}, {0.2, 0, 0.2, 0, 300}).p.linear, 45, 1e-9);
}

void use_wire() {
  const fm::wire::RunId run{7};
  std::string bytes;
  fm::wire::encode_as(2, run, fm::wire::Hello{"smo-4", true}, bytes);
  expect("version", fm::wire::version_of(bytes), 2, 0);
  expect("decoded", fm::wire::decode(run, bytes) ? 1 : 0, 1, 0);
}

void use_simulation(const std::filesystem::path& study) {
  const fm::Scenario scenario = fm::read_scenario(study / "small.yaml");
  fm::InProcessEngine engine(fm::armed(scenario.cast, scenario.attacks), fm::all_solvers());
  fm::ImpactMeter meter(scenario);
  fm::Summary summary;
  for (fm::Simulation simulation(scenario, engine); !simulation.over();) {
    const fm::Cycle cycle = simulation.advance();
    summary.take(cycle, scenario.cast);
    meter.take(cycle);
  }
  summary.finish(scenario);
  const fm::Incident& incident = summary.incidents.at(0);
  expect("alarm [s]", incident.detected_s, 420, 0);
  expect("import before [kW]", incident.pre_attack.import_kw, 569.9102, 0.01);
  expect("import restored [kW]", incident.mitigated.import_kw, 569.3371, 0.01);
  const fm::Impact impact = meter.finish().back();
  expect("time to detect [s]", impact.detect_s.value_or(-1), 0, 0);
  expect("extra cost [$]", impact.extra.cost_usd, 0.7253, 0.001);
  expect("name of the first figure", fm::figures(impact).front().name == "time_to_detect_s" ? 1 : 0, 1, 0);
}

void use_three_phases(const std::filesystem::path& study, const std::filesystem::path& out) {
  fm::RunOptions options;
  options.placement.mode = fm::Mode::kInProcess;
  options.out = out / "run";
  options.if_used = fm::RunFolder::IfUsed::kOverwrite;
  options.quiet = true;
  const fm::Scenario scenario = fm::read_scenario(study / "three-phase.yaml");
  const fm::RunResult result = fm::run_scenario(scenario, options);
  expect("status", result.summary.status() == fm::RunStatus::kOk ? 1 : 0, 1, 0);
  expect("energy imported [kWh]", 1000 * result.summary.import_mwh, 102.9216, 0.01);
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  use_mitigation();
  use_devices();
  use_wire();
  use_simulation(argv[1]);
  use_three_phases(argv[1], argv[2]);
  std::printf("%d checks failed\n", failures);
  return failures;
}
