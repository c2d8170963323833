#pragma once

#include "studies/wholesale/study.hpp"

namespace feedermarket {

/// `wholesale misreport`: what generators gain by lying about their costs.
StudyOutput misreport_study(const Settings& settings);

}  // namespace feedermarket
