// A program as a user of release 0.1 wrote it. Every later release must compile it unchanged, with the same answers.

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

void use_grid(const std::filesystem::path& study) {
  const fm::FeederFile file = fm::read_feeder(study / "small.m");
  expect("power flow [kW]", 1000 * fm::solve_power_flow(file.feeder).import.p_mw, 851.77162, 0.001);
  const fm::wholesale::Market market = fm::read_wholesale_case(study / "upstream.m");
  expect("wholesale price [$/MWh]", fm::wholesale::clear_real_time(market, {}).lmps_usd_per_mwh.at(2), 40, 1e-6);
}

void use_solvers(const std::filesystem::path& study) {
  const fm::primary::Problem problem = fm::read_clearing_case(study / "clearing/case.yaml").problem;
  expect("central import [kW]", 1000 * fm::primary::solve_central(problem).import().p_mw, 573.87592, 0.01);
  expect("NST-PAC import [kW]", 1000 * fm::primary::solve_nst_pac(problem).import().p_mw, 573.87592, 0.5);

  const fm::secondary::Offer load{-1, -1.2, -0.8, 250, 38, 42};
  const fm::secondary::Clearing shared = fm::secondary::clear({{{load, {}}}, {-0.9, 0}});
  expect("setpoint [MW]", shared.awards.at(0).setpoint.p_mw, -0.9, 1e-9);

  fm::mitigation::Guard guard({fm::mitigation::Rule::kOneShot, 1, 0.05});
  guard.read({0, 1.0, 40, 1.0, true});
  guard.read({60, 1.25, 40, 1.0, false});
  expect("delta", guard.coefficients(40).delta, 0.8, 1e-9);
}

void use_runs(const std::filesystem::path& study, const std::filesystem::path& out) {
  fm::RunOptions options;
  options.placement.mode = fm::Mode::kInProcess;
  options.out = out / "run";
  options.if_used = fm::RunFolder::IfUsed::kOverwrite;
  options.quiet = true;
  const fm::RunResult result = fm::run_scenario(fm::read_scenario(study / "small.yaml", {"seed=1"}), options);
  const fm::Incident& incident = result.summary.incidents.at(0);
  expect("alarm [s]", incident.detected_s, 120, 0);
  expect("restored import [kW]", incident.mitigated.import_kw, incident.pre_attack.import_kw, 10);

  const fm::report::Table table{"Import", {"State", "Import [kW]"}, {{"mitigated", incident.mitigated.import_kw}}};
  fm::report::write_study_report(out / "study.html", {"A study of my own", "", {}, {}, {table}});
  const std::string page = fm::read_text(out / "study.html", 16 * fm::kMebibyte);
  expect("titles on the page", page.find("A study of my own") != std::string::npos ? 1 : 0, 1, 0);
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  use_grid(argv[1]);
  use_solvers(argv[1]);
  use_runs(argv[1], argv[2]);
  std::printf("%d checks failed\n", failures);
  return failures;
}
