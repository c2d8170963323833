#include "coordinator/scenario/power_system.hpp"

#include <fmt/format.h>

#include "support/csv_reader.hpp"
#include "support/text.hpp"

namespace feedermarket {

namespace {

constexpr double kUsualRelayDelayS = 0.2;

std::vector<Machine> read_machines(const std::filesystem::path& file) {
  constexpr std::size_t kMostMachines = 2000;
  std::vector<CsvColumn> columns{{"name", {}, false}};
  for (const char* column : {"mva", "p_mw", "p_min_mw", "p_max_mw", "h_s", "damping", "droop", "t1_s", "t2_s", "t3_s"})
    columns.push_back({column});
  std::vector<Machine> machines;
  for (CsvReader table(file, columns, {true, 4 * kMebibyte}); table.next();) {
    if (const std::string name = lower_case(table.text("name")); name == "total" || name == "sum") continue;
    if (machines.size() == kMostMachines)
      throw InputError(table.where(), fmt::format("a system has at most {} machines", kMostMachines));
    const auto number = [&](const char* column, Range range) {
      const double value = table.number(column);
      if (value < range.min || value > range.max)
        table.fail(column, fmt::format("{:g} is not between {:g} and {:g}", value, range.min, range.max));
      return value;
    };
    const double least_mw = number("p_min_mw", {-1e7, 1e7});
    const Range limits_mw{least_mw, number("p_max_mw", {least_mw, 1e9})};
    machines.push_back({number("mva", {1e-3, 1e7}), number("p_mw", limits_mw), limits_mw, number("h_s", {0.1, 1000}),
                        number("damping", {0, 10}), number("droop", {0.005, 1e6}), number("t1_s", {0, 1000}),
                        number("t2_s", {0, 1000}), number("t3_s", {0.01, 1000})});
  }
  if (machines.empty()) throw InputError({file.string()}, "the table has no machine");
  return machines;
}

std::vector<SheddingStage> read_stages(const Settings& section, double nominal_hz, std::vector<std::string>& notes) {
  constexpr double kMostShare = 0.95;
  if (!section.has("load_shedding")) {
    const double scale = nominal_hz / 60;
    if (scale != 1)
      notes.push_back(fmt::format("system: ERCOT's stages of load shedding are scaled to {:g} Hz", nominal_hz));
    return {{59.3 * scale, 0.05, kUsualRelayDelayS},
            {58.9 * scale, 0.15, kUsualRelayDelayS},
            {58.5 * scale, 0.25, kUsualRelayDelayS}};
  }
  std::vector<SheddingStage> stages;
  for (const Settings& entry : section.sections("load_shedding")) {
    const SheddingStage stage{entry.number("hz", {0.9 * nominal_hz, nominal_hz}),
                              entry.number("share", {0, kMostShare}),
                              entry.duration_s("delay", {0, 600}, kUsualRelayDelayS)};
    if (!stages.empty() && stage.hz >= stages.back().hz)
      entry.fail("hz", "each stage must be at a lower frequency than the one before");
    if (!stages.empty() && stage.share <= stages.back().share)
      entry.fail("share", "it is the share that has been shed in all, so it must be above that of the stage before");
    stages.push_back(stage);
  }
  return stages;
}

}  // namespace

std::optional<PowerSystem> read_power_system(const Settings& file, std::vector<std::string>& notes) {
  if (!file.has("system")) return std::nullopt;
  const Settings section = file.section("system");
  PowerSystem system{read_machines(section.file("machines"))};
  double generation_mw = 0;
  for (const Machine& machine : system.machines) generation_mw += machine.p_mw;
  system.load_mw = section.number("load_mw", {1e-3, 1e9}, generation_mw);
  // What the machines give beyond the load is taken for the losses.
  constexpr double kMostLossShare = 0.25;
  if (system.load_mw > 1.001 * generation_mw || generation_mw > (1 + kMostLossShare) * system.load_mw) {
    section.fail("load_mw", fmt::format("the machines give {:g} MW, which must be the load and at most {:g}% of losses",
                                        generation_mw, 100 * kMostLossShare));
  }
  system.copies = section.number("copies", {0, 1e9}, system.copies);
  system.nominal_hz = section.number("nominal_hz", {10, 400}, system.nominal_hz);
  system.has_secondary_control = section.flag("secondary_control", system.has_secondary_control);
  system.stages = read_stages(section, system.nominal_hz, notes);
  return system;
}

}  // namespace feedermarket
