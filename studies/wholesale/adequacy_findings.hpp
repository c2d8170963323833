#pragma once

#include <optional>

#include "studies/wholesale/adequacy_input.hpp"

namespace feedermarket {

/// All that `wholesale adequacy` computes, before it is laid out.
struct AdequacyFindings {
  /// The worst attack of one degree and penetration.
  struct Case {
    int degree = 0;
    double penetration = 0;
    wholesale::WorstAttack worst;
  };
  /// One load is off by a share in real time.
  struct LoadDeviation {
    BusIndex bus = 0;
    double share = 0;
    std::optional<wholesale::WorstAttack> worst;  ///< nothing if the market cannot clear
  };
  /// One kind of false data, beside false ratings.
  struct Kind {
    wholesale::Datum datum = wholesale::Datum::kRating;
    double penetration = 0, rating_penetration = 0;
    wholesale::WorstAttack worst;
    bool in_series = true;  ///< false for the one trial of the kind without false ratings
  };

  wholesale::TwoMarkets markets;
  std::vector<wholesale::Transfer> bids;
  std::vector<wholesale::FtrAwards> awards;    ///< by capacity margin
  std::vector<Case> cases;                     ///< by penetration, then degree
  std::vector<LoadDeviation> load_deviations;  ///< by bus, then step
  std::vector<Kind> kinds;                     ///< by kind, then step
  std::vector<wholesale::Replay> deratings;    ///< by branch
  int unfinished_searches = 0;
};

/// Throws RunError if the market cannot clear on the false data given.
AdequacyFindings study_adequacy(const AdequacyInput& input);

}  // namespace feedermarket
