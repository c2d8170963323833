#include "compat/coordinator/conducted_keys.hpp"

#include <algorithm>
#include <string>
#include <vector>

namespace feedermarket::compat {

namespace {

/// Keys that stand in each of some sections. Both are lists of words, and the file's top level is `.`.
struct KeysOfSections {
  std::string_view sections;
  std::string_view keys;
};

/// The keys of release 0.3. This list never grows.
const std::vector<KeysOfSections>& conducted_keys() {
  static const std::vector<KeysOfSections> table{
      {".",
       "attacker attacks defences detection duration feeder forecast foresight grid impact mitigation network "
       "population "
       "prices primary profiles secondary seed settlement start strategies timezone"},
      {"attacker", "budget class kinds sees taps"},
      {"attacker.budget", "attacks kw"},
      {"attacker.taps attacks.links grid.line_limits network.links", "from to"},
      {"attacks",
       "at change delay_ms deviation factor fraction fraction_of kind kw lag links live load mode phase probability "
       "ramp report resource seed share shift signal subtree targets until value"},
      {"defences", "bid_margin isolation plausibility price_range_usd_per_mwh private_seeds"},
      {"detection", "method use_schedule"},
      {"forecast", "common_share correlation_time load_error pv_error"},
      {"grid", "line_limits load_scale model v_max v_min v_slack widen_limits"},
      {"grid.line_limits", "amps kva"},
      {"impact", "twin"},
      {"mitigation", "kappa max_adder_usd_per_mwh max_hold max_rounds probe response rule threshold_kw tolerance"},
      {"network",
       "buffer_ms classes compute_ms give_up links mail_wait media recovery trace transport tries wall_clock"},
      {"network network.classes.pmo-smo network.classes.smo-sma network.classes.smo-smo network.links",
       "bandwidth_kbps burst_ms delays jitter_distribution jitter_ms latency_ms loss preset timeout_ms"},
      {"network.classes", "pmo-smo smo-sma smo-smo"},
      {"network.media", "bandwidth_kbps members"},
      {"population",
       "batteries bidders devices disutility_usd_per_mwh file flexibility generators habit pv seed shiftable "
       "smas_per_smo"},
      {"population.batteries", "efficiency hours share size soc"},
      {"population.bidders", "battery generator load pv shiftable"},
      {"population.devices population.generators",
       "bus cost_usd_per_mwh efficiency flex_down flex_up kind kva kvar kw kwh payback_h phase ramp_kw_per_min "
       "slope_usd_per_mwh soc"},
      {"population.habit", "lapse_chance lapse_size noise"},
      {"population.pv", "share size"},
      {"population.shiftable", "payback share"},
      {"prices", "constant q_share unit wholesale"},
      {"prices profiles.load profiles.pv",
       "begins channel column date_order file gaps market node node_column stamps step time_column timezone"},
      {"prices.wholesale", "angle_limits bus case feeders follow_load_profile"},
      {"primary", "deadline exchange loss_weight masked max_iterations model period scheme solver tolerance"},
      {"profiles", "load pv"},
      {"profiles.load profiles.pv", "day from peak repeat shape"},
      {"secondary",
       "budget_horizon period rules score_tolerance score_window tariff_band tariff_cap_usd_per_mvarh "
       "tariff_cap_usd_per_mwh tolerance"},
      {"settlement", "rebate"},
      {"strategies", "bidders detector folder mitigator timeout"},
      {"strategies.bidders", "class targets"},
  };
  return table;
}

bool has_word(std::string_view words, std::string_view word) {
  return (" " + std::string(words) + " ").find(" " + std::string(word) + " ") != std::string::npos;
}

}  // namespace

bool is_conducted_key(std::string_view path) {
  const std::size_t dot = path.rfind('.');
  const bool is_at_top = dot == std::string_view::npos;
  const std::string_view section = is_at_top ? "." : path.substr(0, dot);
  const std::string_view key = is_at_top ? path : path.substr(dot + 1);
  return std::any_of(conducted_keys().begin(), conducted_keys().end(), [&](const KeysOfSections& row) {
    return has_word(row.sections, section) && has_word(row.keys, key);
  });
}

}  // namespace feedermarket::compat
