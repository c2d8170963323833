#include "studies/wholesale/adequacy_findings.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>
#include "support/stopwatch.hpp"

namespace feedermarket {
namespace {

class AdequacySearches {
 public:
  explicit AdequacySearches(const AdequacyInput& input) : input_(input), found_{wholesale::TwoMarkets(input.market)} {
    found_.markets.real_time.loads_mw = input.real_time_loads_mw;
    found_.bids = input.ftr_bids.empty() ? hedging_bids(found_.markets) : input.ftr_bids;
    for (const double margin : input.margins)
      found_.awards.push_back(auction_ftrs(found_.markets, found_.bids, margin));
  }

  AdequacyFindings run() {
    if (input_.false_data.empty()) {
      find_cases();
    } else {
      replay_given();
    }
    if (input_.comparison == AdequacyComparison::kLoadDeviations) deviate_loads();
    if (input_.comparison == AdequacyComparison::kAttackKinds) try_kinds();
    if (input_.comparison == AdequacyComparison::kDeratings) derate_branches();
    return std::move(found_);
  }

 private:
  using Attacker = wholesale::Attacker;
  using Datum = wholesale::Datum;

  Attacker attacker(int degree, double penetration) const {
    Attacker result{degree, {}, input_.levels};
    for (std::size_t k = 0; k < input_.kinds.size(); ++k)
      result.penetration.at(k) = input_.kinds.at(k) ? penetration : 0;
    return result;
  }

  wholesale::WorstAttack find(const wholesale::TwoMarkets& markets, const Attacker& who) {
    const Stopwatch stopwatch;
    wholesale::AttackSearch search = input_.search;
    search.name = fmt::format("search {}", ++searches_);
    search.seconds_left = [&] { return input_.time_limit_s - stopwatch.seconds(); };
    wholesale::WorstAttack worst = input_.method == AttackMethod::kKkt ? find_worst_attack(markets, who, search)
                                                                       : enumerate_attacks(markets, who, search);
    if (worst.status != wholesale::AttackStatus::kOptimal) ++found_.unfinished_searches;
    return worst;
  }

  void replay_given() {
    AdequacyFindings::Case& given = found_.cases.emplace_back();
    given.degree = static_cast<int>(input_.false_data.size());
    for (const auto& datum : input_.false_data) given.penetration = std::max(given.penetration, std::abs(datum.change));
    given.worst.replayed = replay(found_.markets, input_.false_data);
    if (!given.worst.replayed.market.feasible) throw RunError("the real-time market cannot clear on these false data");
  }

  void find_cases() {
    for (const double penetration : input_.penetrations) {
      for (const double listed : input_.degrees) {
        const int degree = static_cast<int>(listed);
        found_.cases.push_back({degree, penetration, find(found_.markets, attacker(degree, penetration))});
      }
    }
  }

  void deviate_loads() {
    const AdequacyFindings::Case& first = found_.cases.front();
    for (BusIndex bus = 0; bus < input_.real_time_loads_mw.size(); ++bus) {
      if (input_.real_time_loads_mw[bus] == 0) continue;
      for (const double step : input_.steps) {
        wholesale::TwoMarkets deviated = found_.markets;
        deviated.real_time.loads_mw[bus] *= 1 + step;
        found_.load_deviations.push_back({bus, step});
        if (!replay(deviated, {}).market.feasible) continue;
        found_.load_deviations.back().worst =
            step == 0 ? first.worst : find(deviated, attacker(first.degree, first.penetration));
      }
    }
  }

  void try_kinds() {
    const AdequacyFindings::Case& first = found_.cases.front();
    for (std::size_t kind = 0; kind < input_.kinds.size(); ++kind) {
      if (!input_.kinds.at(kind)) continue;
      const auto datum = static_cast<Datum>(kind);
      const auto add = [&](double own, double rating, bool in_series) {
        Attacker who{first.degree, {}, input_.levels};
        who.penetration.at(static_cast<std::size_t>(Datum::kRating)) = rating;
        who.penetration.at(kind) = own;
        found_.kinds.push_back({datum, own, rating, find(found_.markets, who), in_series});
      };
      if (datum != Datum::kRating) add(input_.steps.back(), 0, false);
      for (const double step : input_.steps) add(step, datum == Datum::kRating ? step : first.penetration, true);
    }
  }

  void derate_branches() {
    for (std::uint32_t branch = 0; branch < input_.market.grid.branches.size(); ++branch)
      found_.deratings.push_back(replay(found_.markets, {{Datum::kRating, branch, -found_.cases.front().penetration}}));
  }

  const AdequacyInput& input_;
  AdequacyFindings found_;
  int searches_ = 0;
};

}  // namespace

AdequacyFindings study_adequacy(const AdequacyInput& input) { return AdequacySearches(input).run(); }

}  // namespace feedermarket
