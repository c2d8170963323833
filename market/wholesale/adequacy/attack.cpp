#include "market/wholesale/adequacy/attack.hpp"
#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include "market/wholesale/adequacy/proof.hpp"

namespace feedermarket::wholesale {
namespace {

constexpr std::size_t kBeamWidth = 4;

class Search {
 public:
  using Attack = Trials::Attack;

  Search(const TwoMarkets& markets, const Attacker& attacker, const AttackSearch& settings)
      : markets_(markets), attacker_(attacker), settings_(settings), trials_(markets, attacker, settings) {}

  WorstAttack run(bool enumerates) {
    WorstAttack& worst = trials_.worst();
    const Replay truthful = worst.replayed;
    const Attack data = attack_data(markets_.real_time, attacker_);
    if (attacker_.degree > 0) grow(data);
    const bool is_scanned = attacker_.degree == 0 || data.size() <= 1 || (attacker_.degree == 1 && settings_.seeded);
    worst.big_m_usd_per_mwh = big_m_usd_per_mwh();
    if (is_scanned) {
      worst.loss_bound_usd = worst.loss_usd();
      return worst;
    }
    const AttackSpace space = screen_attacks(markets_, attacker_, settings_);
    Attack useful = space.options;
    useful.erase(std::unique(useful.begin(), useful.end(), same_datum), useful.end());
    for (int size = 2; size <= attacker_.degree && !trials_.is_late(); ++size) grow(useful);
    if (enumerates) enumerate({}, attack_options(markets_.real_time, attacker_), 0);
    trials_.polish();
    if (!settings_.seeded) worst.replayed = truthful;
    worst.loss_bound_usd = prove_worst(markets_, space, false, settings_, trials_);
    if (std::any_of(useful.begin(), useful.end(), [](const FalseDatum& one) { return one.kind == Datum::kCongestion; }))
      worst.loss_bound_usd = std::max(worst.loss_bound_usd, prove_worst(markets_, space, true, settings_, trials_));
    worst.big_m_binds = trials_.highest_shadow_usd_per_mwh() * kLeastScale >= worst.big_m_usd_per_mwh;
    if (worst.big_m_binds && worst.status == AttackStatus::kOptimal) worst.status = AttackStatus::kUnproven;
    trials_.drop_idle_data();
    worst.loss_bound_usd = std::max(worst.loss_bound_usd, worst.loss_usd());
    return worst;
  }

 private:
  double big_m_usd_per_mwh() const {
    double cheapest = kInfinity, dearest = -kInfinity;
    for (const Generator& unit : markets_.real_time.generators) {
      const double swing = std::abs(unit.cost.linear) * attacker_.penetration[static_cast<std::size_t>(Datum::kBid)];
      cheapest = std::min(cheapest, unit.cost.linear - swing);
      dearest = std::max(dearest, unit.cost.linear + swing);
    }
    return settings_.big_m_scale * std::max({trials_.highest_shadow_usd_per_mwh(), dearest - cheapest, 1.0});
  }

  /// Grows the few worst attacks by one datum. Single data are tried whatever the time limit.
  void grow(const Attack& data) {
    std::vector<Trials::Scored> grown;
    for (const Trials::Scored& parent : beam_) {
      for (std::size_t k = 0; k < data.size() && (parent.attack.empty() || !trials_.is_late()); ++k) {
        const auto is_it = [&](const FalseDatum& one) { return same_datum(one, data[k]); };
        if (std::any_of(parent.attack.begin(), parent.attack.end(), is_it)) continue;
        trials_.report(fmt::format("degree {}, datum {} of {}", parent.attack.size() + 1, k + 1, data.size()));
        if (Trials::Scored one = trials_.extend(parent.attack, data[k]); !one.attack.empty()) grown.push_back(one);
      }
    }
    std::stable_sort(grown.begin(), grown.end(), [](const auto& a, const auto& b) { return a.loss_usd > b.loss_usd; });
    const auto alike = [](const auto& a, const auto& b) { return std::abs(a.loss_usd - b.loss_usd) < 1e-6; };
    grown.erase(std::unique(grown.begin(), grown.end(), alike), grown.end());
    grown.resize(std::min(grown.size(), kBeamWidth));
    beam_ = std::move(grown);
  }

  void enumerate(const Attack& attack, const Attack& options, std::size_t first) {
    for (std::size_t k = first; k < options.size() && !trials_.is_late(); ++k) {
      if (!attack.empty() && same_datum(attack.back(), options[k])) continue;
      if (attack.empty()) trials_.report(fmt::format("enumerating from option {} of {}", k + 1, options.size()));
      Attack more = attack;
      more.push_back(options[k]);
      trials_.attempt(more);
      if (std::ssize(more) < attacker_.degree) enumerate(more, options, k + 1);
    }
  }

  const TwoMarkets& markets_;
  const Attacker& attacker_;
  const AttackSearch& settings_;
  Trials trials_;
  std::vector<Trials::Scored> beam_ = std::vector<Trials::Scored>(1);
};

}  // namespace

double WorstAttack::gap() const { return (loss_bound_usd - loss_usd()) / std::max(std::abs(loss_usd()), 1.0); }

std::vector<FalseDatum> attack_options(const Market& market, const Attacker& attacker) {
  std::vector<FalseDatum> options;
  const auto add = [&](Datum kind, std::uint32_t index, double truth) {
    const double bound = attacker.penetration[static_cast<std::size_t>(kind)];
    if (bound <= 0 || truth == 0) return;
    if (kind == Datum::kCongestion) {
      options.push_back({kind, index, 0});
      return;
    }
    for (int level = -attacker.levels; level <= attacker.levels; ++level) {
      if (level != 0) options.push_back({kind, index, bound * (static_cast<double>(level) / attacker.levels)});
    }
  };
  const std::vector<TransmissionBranch>& branches = market.grid.branches;
  for (std::uint32_t l = 0; l < branches.size(); ++l) add(Datum::kRating, l, branches[l].rating_mw);
  for (std::uint32_t bus = 0; bus < market.loads_mw.size(); ++bus) add(Datum::kLoad, bus, market.loads_mw[bus]);
  for (std::uint32_t g = 0; g < market.generators.size(); ++g) {
    add(Datum::kCapacity, g, market.generators[g].max_mw);
    add(Datum::kBid, g, market.generators[g].cost.linear);
  }
  for (std::uint32_t l = 0; l < branches.size(); ++l) add(Datum::kCongestion, l, branches[l].rating_mw);
  return options;
}

std::vector<FalseDatum> attack_data(const Market& market, const Attacker& attacker) {
  std::vector<FalseDatum> data = attack_options(market, attacker);
  data.erase(std::unique(data.begin(), data.end(), same_datum), data.end());
  for (FalseDatum& datum : data) datum.change = 0;
  return data;
}

WorstAttack find_worst_attack(const TwoMarkets& markets, const Attacker& attacker, const AttackSearch& search) {
  return Search(markets, attacker, search).run(false);
}

WorstAttack enumerate_attacks(const TwoMarkets& markets, const Attacker& attacker, const AttackSearch& search) {
  return Search(markets, attacker, search).run(true);
}

}  // namespace feedermarket::wholesale
