#pragma once

#include "studies/wholesale/study.hpp"

namespace feedermarket {

/// `wholesale settle`.
StudyOutput settle_study(const Settings& settings);

}  // namespace feedermarket
