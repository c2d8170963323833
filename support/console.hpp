#pragma once

#include <cstdio>
#include <string>

namespace feedermarket {

/// For progress and notes. A stream that is closed or full must not end the work, so the result is not looked at.
inline void tell(const std::string& text) { std::fputs(text.c_str(), stderr); }

/// Opens /dev/null on any of the three standard streams that is closed, so that no file of results takes its place.
void secure_standard_streams();

}  // namespace feedermarket
