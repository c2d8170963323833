#include <fmt/format.h>

#include "benchmarks/bench.hpp"
#include "support/error.hpp"

namespace feedermarket::bench {

void print_ratio(std::string_view what, double ours, double baseline, std::string_view unit, std::string_view target) {
  fmt::print("  {:<52}{:>9.4g} against {:>9.4g} {:<4} ratio {:>7.3g}   {}\n", what, ours, baseline, unit,
             ours / baseline, target);
}

std::filesystem::path scenario_path(std::string_view name) {
  return fmt::format("{}/scenarios/{}.yaml", FEEDERMARKET_SOURCE_DIR, name);
}

std::filesystem::path shared_path(std::string_view relative) {
  std::filesystem::path path = std::filesystem::path(FEEDERMARKET_SHARED_DIR) / relative;
  if (!std::filesystem::exists(path)) throw InputError({path.string()}, "is absent");
  return path;
}

}  // namespace feedermarket::bench

int main(int argc, char** argv) {
  using namespace feedermarket;
  std::vector<std::string_view> wanted(argv + 1, argv + argc);
  const auto take_option = [&](std::string_view name) {
    const auto option = std::find(wanted.begin(), wanted.end(), name);
    if (wanted.end() - option < 2) return std::string();
    std::string value(option[1]);
    wanted.erase(option, option + 2);
    return value;
  };
  const std::string engine = take_option("--opendss");
  const std::string feeder = take_option("--feeder");
  const std::vector<std::pair<std::string_view, std::function<void()>>> all{
      {"exchange", bench::exchange},
      {"hour", bench::hour},
      {"cold", bench::cold_clearing},
      {"warm", bench::warm_clearing},
      {"secondary", bench::secondary_market},
      {"scaling", bench::scaling},
      {"wholesale", bench::wholesale_clearing},
      {"many-processes", bench::many_processes},
      {"large-feeder", bench::large_feeder},
      {"customers", bench::customers},
      {"grid-edge", bench::grid_edge},
      {"restoration", [&] { bench::restoration_plans(feeder); }},
      {"day", [&] { bench::day_against_opendss(engine); }},
      {"power-flow", [&] { bench::against_opendss(engine); }}};
  std::size_t done = 0;
  for (const auto& [name, run] : all) {
    if (!wanted.empty() && std::find(wanted.begin(), wanted.end(), name) == wanted.end()) continue;
    fmt::print("{}\n", name);
    ++done;
    try {
      run();
    } catch (const InputError& error) {
      fmt::print("  skipped: {}\n", error.what());
    } catch (const std::exception& error) {
      fmt::print(stderr, "error: {}\n", error.what());
      return 1;
    }
    std::fflush(stdout);
  }
  if (done >= wanted.size()) return 0;
  fmt::print(stderr,
             "The benchmarks are: exchange, hour, cold, warm, secondary, scaling, wholesale, many-processes, "
             "large-feeder, customers, grid-edge, restoration, day, power-flow\n");
  return 2;
}
