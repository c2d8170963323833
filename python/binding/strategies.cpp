#include <cmath>
#include "agents/sma/bidder.hpp"
#include "python/binding/host.hpp"

namespace feedermarket::python {

// The seams, as calls that pass numbers in the product's own units. _calls.py gives them their names. NaN is no value.
namespace {

using Numbers = std::vector<double>;

/// Numbers that belong to a bus or an SMO.
using NamedNumbers = std::vector<std::pair<std::string, Numbers>>;

/// An SMO without a recent report has no numbers.
NamedNumbers named_numbers(const std::vector<detection::SmoStatus>& smos) {
  NamedNumbers all;
  all.reserve(smos.size());
  for (const auto& [smo, it] : smos) {
    all.emplace_back(smo, it ? Numbers{it->time_s, it->shortfall_mw, it->off_schedule_mw, it->score,
                                       it->heard_usd_per_mwh, it->has_award ? 1.0 : 0.0}
                             : Numbers{});
  }
  return all;
}

NamedNumbers named_numbers(const std::vector<detection::Measurement>& measurements) {
  NamedNumbers all;
  all.reserve(measurements.size());
  for (const detection::Measurement& it : measurements) {
    all.emplace_back(it.bus, Numbers{it.time_s, static_cast<double>(it.phase), it.v_pu, it.angle_deg, it.inflow.p_mw,
                                     it.inflow.q_mvar});
  }
  return all;
}

/// One object of the user's.
class Object {
 public:
  Object(Caller host, const char* role, const std::string& agent, const std::string& code, const Numbers& facts)
      : host_(host), number_(host.call<int>("open", role, agent, code, facts)) {}

  template <class Result = Numbers, class... Arguments>
  Result ask(const char* method, const Arguments&... arguments) const {
    return host_.call<Result>("ask", number_, method, arguments...);
  }

 private:
  Caller host_;
  int number_;
};

class OwnBidder final : public Bidder {
 public:
  explicit OwnBidder(Object object) : object_(object) {}

  primary::Block offer(const Outlook& outlook) override {
    const Numbers it = object_.ask("offer", numbers(outlook));
    return {{it.at(0), it.at(1), it.at(2), it.at(3), it.at(4)}, {it.at(5), it.at(6), it.at(7), it.at(8), it.at(9)}};
  }

  Power act(const Outlook& outlook, const std::optional<secondary::Award>& award) override {
    const Numbers it =
        object_.ask("act", numbers(outlook),
                    award ? Numbers{award->setpoint.p_mw, award->setpoint.q_mvar, award->band.p_mw, award->band.q_mvar,
                                    award->tariff.p_usd_per_mwh, award->tariff.q_usd_per_mvarh}
                          : Numbers{});
    return {it.at(0), it.at(1)};
  }

 private:
  static Numbers numbers(const Outlook& outlook) {
    Numbers all{outlook.time_s,
                outlook.multipliers().load,
                outlook.multipliers().sun,
                outlook.state.stored_mwh,
                outlook.state.output_mw,
                outlook.state.left_s,
                outlook.tariff ? outlook.tariff->p_usd_per_mwh : NAN};
    for (const primary::Flex& flex : {outlook.capability.p, outlook.capability.q})
      all.insert(all.end(), {flex.min, flex.max, flex.base, flex.linear, flex.quadratic});
    all.push_back(outlook.state.v_pu.value_or(NAN));
    return all;
  }

  Object object_;
};

class OwnDetector final : public detection::Detector {
 public:
  explicit OwnDetector(Object object) : object_(object) {}

  detection::Verdict read(const detection::Reading& reading) override {
    using detection::Sign;
    const auto [alarm, score] = object_.ask<std::pair<Numbers, std::optional<double>>>(
        "read", numbers(reading), named_numbers(reading.smos), named_numbers(reading.measurements));
    const bool was_open = std::exchange(open_, !alarm.empty());
    if (!open_) return {.sign = was_open ? Sign::kEnded : Sign::kNone, .score = score};
    return {was_open ? Sign::kNone : Sign::kAlarm, alarm.at(0), alarm.at(1), score};
  }

  void accept(const detection::Reading& reading) override {
    open_ = false;
    object_.ask("accept", numbers(reading), named_numbers(reading.smos), named_numbers(reading.measurements));
  }

 private:
  static Numbers numbers(const detection::Reading& it) {
    return {it.time_s,        it.import_mw,    it.price_usd_per_mwh,     it.scheduled_mw.value_or(NAN),
            it.forecast_load, it.forecast_sun, it.surcharge_usd_per_mwh, it.recleared ? 1.0 : 0.0};
  }

  Object object_;
  bool open_ = false;
};

class OwnMitigator final : public mitigation::Mitigator {
 public:
  OwnMitigator(Object object, detection::Sensitivity sensitivity) : object_(object), sensitivity_(sensitivity) {}

  std::optional<mitigation::FindingKind> answer(const mitigation::Deviation& it) override {
    using mitigation::FindingKind;
    const double band_mw = sensitivity_.band_mw(it.target_mw);
    const std::tuple before{coefficients_, is_by_smo_, by_smo_};
    const auto given = object_.ask<std::pair<Numbers, std::optional<NamedNumbers>>>(
        "answer",
        Numbers{it.time_s, it.price_usd_per_mwh, it.import_mw, it.target_mw, band_mw, coefficients_.delta,
                coefficients_.adder_usd_per_mwh, std::exchange(first_, false) ? 1.0 : 0.0},
        named_numbers(it.smos));
    if (!given.first.empty()) {
      coefficients_ = {given.first.at(0), given.first.at(1)};
      is_by_smo_ = false;
      by_smo_.clear();
    }
    if (given.second) take_by_smo(*given.second, it.price_usd_per_mwh);
    const bool changed = std::tie(coefficients_, is_by_smo_, by_smo_) != before;
    const bool back = it.excess_mw() <= band_mw;
    if (!std::exchange(restored_, back) && back) return FindingKind::kRestored;
    return changed ? std::optional(FindingKind::kRound) : std::nullopt;
  }

  mitigation::Coefficients coefficients(double /*price_usd_per_mwh*/) const override { return coefficients_; }
  std::optional<mitigation::CoefficientsBySmo> coefficients_by_smo(double /*price_usd_per_mwh*/) const override {
    return is_by_smo_ ? std::optional(by_smo_) : std::nullopt;
  }

 private:
  /// The coefficients that move the price furthest stand for all in the records.
  void take_by_smo(const NamedNumbers& given, double price_usd_per_mwh) {
    const auto size = [&](mitigation::Coefficients it) {
      return std::pair(std::abs(surcharge_usd_per_mwh(it, price_usd_per_mwh)), it != mitigation::Coefficients{});
    };
    coefficients_ = {};
    is_by_smo_ = true;
    by_smo_.clear();
    for (const auto& [smo, numbers] : given) {
      const mitigation::Coefficients own = by_smo_[smo] = {numbers.at(0), numbers.at(1)};
      if (size(own) > size(coefficients_)) coefficients_ = own;
    }
  }

  Object object_;
  detection::Sensitivity sensitivity_;
  mitigation::Coefficients coefficients_;
  bool is_by_smo_ = false;
  mitigation::CoefficientsBySmo by_smo_;
  bool first_ = true, restored_ = false;
};

class OwnAttacker final : public Attacker {
 public:
  explicit OwnAttacker(Object object) : object_(object) {}

  std::optional<std::vector<std::string>> act(const AttackerView& view, const AgentRoster& roster) override {
    std::vector<std::tuple<double, std::string, std::string, std::string, Numbers>> messages;
    messages.reserve(view.messages.size());
    for (const auto& [from, heard] : view.messages)
      messages.emplace_back(heard.sent_s, roster.name(from), roster.name(heard.to), message_name(heard.type),
                            heard.values);
    const mitigation::Coefficients seen = view.coefficients.value_or(mitigation::Coefficients{NAN, NAN});
    const Numbers numbers{view.time_s,
                          view.price_usd_per_mwh.value_or(NAN),
                          view.import_mw.value_or(NAN),
                          view.alarm ? static_cast<double>(*view.alarm) : NAN,
                          seen.delta,
                          seen.adder_usd_per_mwh};
    return object_.ask<std::optional<std::vector<std::string>>>("move", numbers, messages, view.refusal);
  }

 private:
  Object object_;
};

class HostedCode final : public OwnCode {
 public:
  explicit HostedCode(Caller host) : host_(host) {}

  Cloned<Bidder> bidder(const std::string& agent, const std::string& code, const Device& it) override {
    return OwnBidder(
        {host_,
         "bidder",
         agent,
         code,
         {static_cast<double>(it.kind), it.rating.p_mw, it.rating.q_mvar, it.energy_mwh, it.one_way_efficiency}});
  }
  Cloned<detection::Detector> detector(const std::string& code, const mitigation::Policy& policy) override {
    return OwnDetector({host_, "detector", "pmo", code, {policy.threshold_mw}});
  }
  std::function<mitigation::MakeMitigator> mitigator(const std::string& code) override {
    return [object = Object(host_, "mitigator", "pmo", code, {})](
               const mitigation::Policy& policy) -> Cloned<mitigation::Mitigator> {
      return OwnMitigator(object, policy.sensitivity());
    };
  }

 private:
  Caller host_;
};

}  // namespace

std::shared_ptr<OwnCode> make_own_code(Caller host) { return std::make_shared<HostedCode>(host); }

std::unique_ptr<Attacker> make_attacker(Caller host, const std::string& code) {
  return std::make_unique<OwnAttacker>(Object(host, "attacker", "attacker", code, {}));
}

}  // namespace feedermarket::python
