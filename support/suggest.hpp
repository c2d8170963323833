#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace feedermarket {

/// The known name that `unknown` is most likely a slip for, if any is close.
std::optional<std::string> near_miss(std::string_view unknown, const std::vector<std::string>& known);

/// All the names, for an error message. Of several hundred, as a feeder's buses, it gives the number and the first few.
std::string list_of_choices(const std::vector<std::string>& names);
/// The same with each name in quotes, for names from a user's file.
std::string list_of_quoted_choices(std::vector<std::string> names);

/// The end of an error message about an unknown name: "; did you mean 'x'?" for a near miss, else the list of the known
/// names.
std::string suggestion(std::string_view unknown, const std::vector<std::string>& known);

}  // namespace feedermarket
