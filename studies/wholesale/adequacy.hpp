#pragma once

#include "studies/wholesale/study.hpp"

namespace feedermarket {

/// `wholesale adequacy`: whether the FTRs stay funded under false data.
StudyOutput adequacy_study(const Settings& settings);

}  // namespace feedermarket
