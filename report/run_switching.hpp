#pragma once

// Internal: not part of the public interface.

#include <functional>
#include <optional>
#include <set>
#include <string>

#include "report/run_parts.hpp"

namespace feedermarket::report {

/// The position on the page of the bus in this column of the current row. Nothing if it is not shown.
using PlaceOfBus = std::function<std::optional<std::size_t>(const ResultTable& table, const char* column)>;

/// The ends of the ties, and of the lines that were opened.
std::set<std::string> switched_buses(const RunSource& run);
/// The rows of `lines` and of `supply`, in the order of time. Null if nothing was switched.
Json switching_part(const RunSource& run, const PlaceOfBus& place_of);

}  // namespace feedermarket::report
