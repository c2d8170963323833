#include "coordinator/scenario/profile_library.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include "coordinator/scenario/shape_profile.hpp"
#include "support/json.hpp"

namespace feedermarket {
namespace {

bool are_alike(const Profile& a, const Profile& b) {
  const auto is_near = [](double x, double y) { return std::abs(x - y) < 1e-9; };
  return std::equal(a.forecast.begin(), a.forecast.end(), b.forecast.begin(), b.forecast.end(), is_near) &&
         std::equal(a.actual.begin(), a.actual.end(), b.actual.begin(), b.actual.end(), is_near);
}

ProfileSource clear_sky_source(const RunSpan& run) {
  return {[run](const TimeSteps& steps) { return clear_sky(steps.span_beside(run)); }};
}

}  // namespace

bool follows_feeder_shapes(const Settings& file) { return file.section("profiles").flag("from_feeder", false); }

ProfileLibrary::ProfileLibrary(const Settings& file, const RunSpan& run, const std::optional<WallClock>& local,
                               const FeederFile& feeder, Scenario& scenario)
    : run_(run),
      local_(local),
      feeder_(feeder),
      scenario_(scenario),
      from_feeder_(follows_feeder_shapes(file)),
      pv_is_rating_times_sun_(file.section("grid").choice_index("pv_model", {"file", "rating"}, 0) == 1),
      forecaster_(file.section("forecast"), scenario.timing, scenario.foresight),
      shapes_(feeder, run, forecaster_) {
  const Settings profiles = file.section("profiles");
  if (from_feeder_ && !feeder.shape)
    profiles.fail("from_feeder", "only an OpenDSS feeder has load shapes; give profiles.load a file instead");
  read_common(file, ProfileKind::kLoad);
  read_common(file, ProfileKind::kPv);
  if (load_.is_named) scenario.background.peak_load = load_.source.peak;
  scenario.multipliers().resize(run.intervals());
  for (std::size_t i = 0; i < run.intervals(); ++i)
    scenario.multipliers()[i] = {.load = load_.profile->forecast[i], .sun = sun_.profile->forecast[i]};
  if (profiles.has("customers")) customers_.emplace(profiles.section("customers"), run, local);
}

RunSpan ProfileLibrary::run_in_secondary_intervals() const {
  return {run_.clock, run_.start_utc_s, run_.duration_s, scenario_.timing.secondary_period_s};
}

ProfileSource ProfileLibrary::open(const Settings& section, ProfileKind kind) {
  if (section.has("shape")) return open_shape_profile(section, kind, run_, feeder_);
  return open_files_.emplace_back(open_profile(section, kind, run_, local_, scenario_.notes)).source();
}

std::optional<ProfileSource> ProfileLibrary::open_forecast(const Settings& forecast, const char* key,
                                                           ProfileKind kind) {
  if (!forecast.has(key)) return std::nullopt;
  if (forecast.is_section(key)) return remembering(open(forecast.section(key), kind));
  // A name alone stands for a section that has only `file`.
  const Json section{{"file", std::filesystem::absolute(forecast.file(key)).string()}};
  return remembering(open(Settings::parse(section.dump(), forecast.where(key).file), kind));
}

void ProfileLibrary::read_common(const Settings& file, ProfileKind kind) {
  const bool is_load = kind == ProfileKind::kLoad;
  const char* key = is_load ? "load" : "pv";
  Common& common = is_load ? load_ : sun_;
  const Settings profiles = file.section("profiles");
  common.is_named = profiles.has(key);
  common.source = remembering(common.is_named ? open(profiles.section(key), kind)
                              : is_load       ? constant_source(1)
                                              : clear_sky_source(run_));
  const bool has_file = !open_files_.empty();
  common.given_forecast = open_forecast(file.section("forecast"), key, kind);
  common.profile = forecaster_.profile_of(common.source, common.given_forecast);
  if (has_file) scenario_.first_values += first_values_of(open_files_.front().series(), kind);
  for (const PlacedSeries& placed : std::exchange(open_files_, {})) {
    for (std::string& note : placed.series().notes()) scenario_.notes.push_back(std::move(note));
  }
}

std::optional<RatedProfile> ProfileLibrary::of_unit(const FeederUnit& unit) {
  if (from_feeder_ && !unit.shape.name.empty()) {
    follows_any_shape_ = true;
    return shapes_.of_unit(unit, unit.generates ? std::nullopt : load_.given_forecast);
  }
  // A load that follows nothing differs from the others only where they follow something.
  const bool others_vary = load_.is_named || load_.given_forecast || (customers_ && customers_->are_dealt());
  if (unit.generates || !unit.is_fixed || !others_vary) return std::nullopt;
  ++fixed_loads_;
  return RatedProfile{unit.power, {shapes_.constant()}};
}

SmaProfile ProfileLibrary::of_device(const FeederDevice& device) {
  if (!device.output_mw) return {};
  const bool has_shape = from_feeder_ && !device.shape.name.empty();
  std::optional<ProfileSource> celsius;
  if (from_feeder_ && !device.temperature_shape.name.empty()) celsius = shapes_.temperature(device.temperature_shape);
  follows_any_shape_ = follows_any_shape_ || has_shape || celsius;
  sun_.is_used = sun_.is_used || !has_shape;
  const auto output = [&](const ProfileSource& sun) {
    return pv_is_rating_times_sun_ ? sun : pv_output(device, sun, celsius);
  };
  std::optional<ProfileSource> given;
  if (sun_.given_forecast) given = output(*sun_.given_forecast);
  const ProfileSource sun = has_shape ? shapes_.irradiance(device.shape) : sun_.source;
  std::shared_ptr<const Profile> profile = forecaster_.profile_of(output(sun), given);
  if (!has_shape && are_alike(*profile, *sun_.profile)) return {};
  return {.active = std::move(profile), .is_output = true};
}

RatedProfile ProfileLibrary::of_customer(const LocatedText& name, Resource kind) {
  if (!customers_)
    throw InputError(name.where, "profile: it names a customer, so the scenario needs profiles.customers");
  const bool is_output = device_kind(kind).follows_sun;
  if ((!is_output && !is_load(kind)) || device_kind(kind).is_rated_load())
    throw InputError(name.where, fmt::format("profile: does not apply to a {}, which the market dispatches",
                                             feedermarket::name(kind)));
  const Customers::Shape shape =
      customers_->shape(customers_->position(name), is_output, forecaster_, (is_output ? sun_ : load_).given_forecast);
  return {{shape.peak_kw / kKiloPerMega, 0}, {.active = shape.profile, .is_output = is_output}};
}

void ProfileLibrary::deal_customers(std::span<Prosumer> generated, Random draws) {
  if (!customers_ || !customers_->are_dealt()) return;
  std::vector<std::size_t> left;
  for (Prosumer& sma : generated) {
    if (!is_load(sma.device.kind) || sma.profile.active) continue;
    // No customer comes twice before all have come once.
    if (left.empty()) {
      left.resize(customers_->count());
      std::iota(left.begin(), left.end(), 0);
    }
    std::swap(left[draws.integer(0, static_cast<int>(left.size()) - 1)], left.back());
    sma.profile.active = customers_->shape(left.back(), false, forecaster_, load_.given_forecast).profile;
    left.pop_back();
  }
}

void ProfileLibrary::take_feeder_means(const std::vector<Prosumer>& population) {
  std::vector<ProfileMultipliers> sums(scenario_.multipliers().size(), {0, 0});
  Nameplate total;
  double gross_load_mw = 0;
  for (const Prosumer& sma : population) {
    const Nameplate own = sma.device.nameplate();
    total += own;
    gross_load_mw += std::abs(own.load.p_mw);
    for (std::size_t i = 0; i < sums.size() && sma.profile.active; ++i) {
      const ProfileMultipliers forecast = sma.profile.forecast(i, {});
      sums[i] = {sums[i].load + own.load.p_mw * forecast.load, sums[i].sun + own.pv_mw * forecast.sun};
    }
  }
  const auto all_follow = [&](const Common& common, bool is_output) {
    return std::all_of(population.begin(), population.end(), [&](const Prosumer& sma) {
      return !sma.profile.active || sma.profile.is_output != is_output || sma.profile.active == common.profile;
    });
  };
  const bool has_load = !all_follow(load_, false) && std::abs(total.load.p_mw) > 1e-6 * gross_load_mw;
  const bool has_pv = !all_follow(sun_, true) && total.pv_mw != 0;
  for (std::size_t i = 0; i < sums.size(); ++i) {
    if (has_load) scenario_.multipliers()[i].load = sums[i].load / total.load.p_mw;
    if (has_pv) scenario_.multipliers()[i].sun = sums[i].sun / total.pv_mw;
  }
}

void ProfileLibrary::complete(std::vector<Prosumer>& population) {
  const bool has_own =
      std::any_of(population.begin(), population.end(), [](const Prosumer& sma) { return sma.profile.active; });
  const bool differs_from_forecast = !load_.profile->actual.empty() || !sun_.profile->actual.empty();
  for (Prosumer& sma : population) {
    const bool is_output = device_kind(sma.device.kind).follows_sun;
    if (sma.profile.active || !(is_output || is_load(sma.device.kind))) continue;
    Common& common = is_output ? sun_ : load_;
    common.is_used = true;
    if (has_own || differs_from_forecast) sma.profile = {.active = common.profile, .is_output = is_output};
  }
  scenario_.profiles.has_own_forecasts = has_own;
  if (has_own) take_feeder_means(population);
  add_notes(population);
}

void ProfileLibrary::add_notes(const std::vector<Prosumer>& population) {
  std::vector<std::string>& notes = scenario_.notes;
  for (const std::vector<std::string>& more :
       {customers_ ? customers_->notes() : std::vector<std::string>{}, forecaster_.notes()})
    notes.insert(notes.end(), more.begin(), more.end());
  if (from_feeder_) std::erase(notes, feeder_.note_on_shapes);
  if (from_feeder_ && !follows_any_shape_)
    notes.emplace_back(
        "profiles.from_feeder has no effect: no load, generator or PV system in the run follows a shape of the feeder "
        "file");
  const auto is_pv = [](const FeederDevice& device) { return device.kind == FeederDevice::Kind::kPv; };
  if (pv_is_rating_times_sun_ && std::none_of(feeder_.devices.begin(), feeder_.devices.end(), is_pv))
    notes.emplace_back("grid.pv_model has no effect: the feeder file has no PV system");
  if (fixed_loads_ > 0)
    notes.push_back(fmt::format("loads with status=fixed follow no profile, as in OpenDSS: {}", fixed_loads_));
  if (load_.is_named && !load_.is_used) notes.emplace_back("profiles.load has no effect: no load is left to follow it");
  const bool has_pv =
      std::any_of(population.begin(), population.end(), [](const Prosumer& sma) { return sma.profile.is_output; });
  if (sun_.is_named && !sun_.is_used && has_pv)
    notes.emplace_back("profiles.pv has no effect: every PV system has a profile of its own");
  const bool has_sun = std::any_of(population.begin(), population.end(),
                                   [](const Prosumer& sma) { return device_kind(sma.device.kind).follows_sun; });
  if (forecaster_.method() != ForecastMethod::kExact && !load_.is_named && !has_sun && !customers_ &&
      !follows_any_shape_)
    notes.emplace_back("forecast.method has no effect: no SMA follows a profile");
  if (forecaster_.method() != ForecastMethod::kExact && load_.given_forecast && sun_.given_forecast)
    notes.emplace_back(
        "forecast.method serves only generators that follow a shape: forecast.load and forecast.pv name files");
  const double step_s =
      std::min(shapes_.shortest_step_s(), customers_ ? customers_->shortest_step_s() : INFINITY) + 1e-6;
  if (forecaster_.method() == ForecastMethod::kExact && !load_.given_forecast &&
      step_s < scenario_.timing.primary_period_s() && scenario_.timing.secondaries_per_primary > 1) {
    notes.push_back(fmt::format(
        "profiles have steps of {:.4g} s, and under forecast.method: exact the grid follows their means over each "
        "primary interval; interval-mean lets it follow the steps",
        step_s));
  }
}

}  // namespace feedermarket
