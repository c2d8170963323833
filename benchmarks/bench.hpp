#pragma once

#include <algorithm>
#include <filesystem>
#include <string_view>
#include <vector>

#include "coordinator/single_clearing.hpp"

namespace feedermarket::bench {

void exchange();
void hour();
void many_processes();
void large_feeder();
void cold_clearing();
void warm_clearing();
void secondary_market();
void scaling();
void wholesale_clearing();
void day_against_opendss(const std::string& library);
void customers();
void grid_edge();
void restoration_plans(const std::string& feeder);
void against_opendss(const std::string& library);

/// Prints a figure, its baseline and their ratio, against the target.
void print_ratio(std::string_view what, double ours, double baseline, std::string_view unit, std::string_view target);

std::filesystem::path scenario_path(std::string_view name);
/// Throws InputError if the reference data is absent.
std::filesystem::path shared_path(std::string_view relative);

template <class T>
T median(std::vector<T> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

}  // namespace feedermarket::bench
