#pragma once
// Internal: not part of the public interface.

#include <memory>
#include <optional>
#include <span>
#include "coordinator/scenario/customers.hpp"
#include "coordinator/scenario/devices.hpp"
#include "coordinator/scenario/feeder_shapes.hpp"
#include "coordinator/scenario/profile_file.hpp"

namespace feedermarket {

/// Whether the scenario has each element follow the shape that the feeder file gives it.
bool follows_feeder_shapes(const Settings& file);

/// All that `profiles` and `forecast` say of load and sun over time, and which of it each element follows. Its members
/// throw InputError.
class ProfileLibrary {
 public:
  /// Fills in the scenario's multipliers from `profiles.load` and `profiles.pv`. The scenario and the feeder outlive
  /// it.
  ProfileLibrary(const Settings& file, const RunSpan& run, const std::optional<WallClock>& local,
                 const FeederFile& feeder, Scenario& scenario);
  ProfileLibrary(const ProfileLibrary&) = delete;
  ProfileLibrary& operator=(const ProfileLibrary&) = delete;

  /// Nothing for a load that follows `profiles.load`, and for a generator that follows no shape.
  std::optional<RatedProfile> of_unit(const FeederUnit& unit);
  /// For a PV system or a store of the feeder file.
  SmaProfile of_device(const FeederDevice& device);

  RunSpan run_in_secondary_intervals() const;
  /// The scenario's `timezone`.
  const std::optional<WallClock>& local_clock() const { return local_; }

  bool has_customers() const { return customers_.has_value(); }
  /// The profile of the customer of this name for a device of this kind, rated at the customer's peak.
  RatedProfile of_customer(const LocatedText& name, Resource kind);
  /// Under `assign: random`, gives a customer to each of these SMAs that is a load with no profile yet.
  void deal_customers(std::span<Prosumer> generated, Random draws);

  /// Once the population is whole. If any SMA has a profile of its own, all that follow one get theirs, and the
  /// scenario's multipliers become the means of their forecasts, weighted by rating.
  void complete(std::vector<Prosumer>& population);

 private:
  /// The source that a section names by its `file` or its `shape`.
  ProfileSource open(const Settings& section, ProfileKind kind);
  std::optional<ProfileSource> open_forecast(const Settings& forecast, const char* key, ProfileKind kind);
  /// Reads `profiles.load` or `profiles.pv`, and the forecast of it.
  void read_common(const Settings& file, ProfileKind kind);
  void take_feeder_means(const std::vector<Prosumer>& population);
  void add_notes(const std::vector<Prosumer>& population);

  /// What serves the loads, or the PV systems, that have no profile of their own.
  struct Common {
    ProfileSource source;
    std::optional<ProfileSource> given_forecast;
    std::shared_ptr<const Profile> profile;
    bool is_named = false;  ///< by the scenario
    bool is_used = false;
  };

  RunSpan run_;
  std::optional<WallClock> local_;
  const FeederFile& feeder_;
  Scenario& scenario_;
  bool from_feeder_;
  bool pv_is_rating_times_sun_;
  Forecaster forecaster_;
  FeederShapes shapes_;
  std::optional<Customers> customers_;
  Common load_, sun_;
  std::vector<PlacedSeries> open_files_;  ///< whose notes are still to be taken
  std::size_t fixed_loads_ = 0;
  bool follows_any_shape_ = false;
};

}  // namespace feedermarket
