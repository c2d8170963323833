#include <cmath>
#include "agents/sma/bidder.hpp"
#include "python/binding/host.hpp"

namespace feedermarket::python {

// The seams, as calls that pass numbers in the product's own units. _calls.py gives them their names. NaN is no value.
namespace {

using Numbers = std::vector<double>;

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
    return all;
  }

  Object object_;
};

class OwnDetector final : public detection::Detector {
 public:
  explicit OwnDetector(Object object) : object_(object) {}

  detection::Verdict read(const detection::Reading& reading) override {
    using detection::Sign;
    const Numbers it = object_.ask("read", numbers(reading));
    const bool was_open = std::exchange(open_, !it.empty());
    if (!open_) return {was_open ? Sign::kEnded : Sign::kNone};
    return {was_open ? Sign::kNone : Sign::kAlarm, it.at(0), it.at(1)};
  }

  void accept(const detection::Reading& reading) override {
    open_ = false;
    object_.ask("accept", numbers(reading));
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
    const Numbers given = object_.ask(
        "answer", Numbers{it.time_s, it.price_usd_per_mwh, it.import_mw, it.target_mw, band_mw, coefficients_.delta,
                          coefficients_.adder_usd_per_mwh, std::exchange(first_, false) ? 1.0 : 0.0});
    const mitigation::Coefficients next =
        given.empty() ? coefficients_ : mitigation::Coefficients{given.at(0), given.at(1)};
    const bool changed = std::exchange(coefficients_, next) != next, back = it.excess_mw() <= band_mw;
    if (!std::exchange(restored_, back) && back) return FindingKind::kRestored;
    return changed ? std::optional(FindingKind::kRound) : std::nullopt;
  }

  mitigation::Coefficients coefficients(double /*price_usd_per_mwh*/) const override { return coefficients_; }

 private:
  Object object_;
  detection::Sensitivity sensitivity_;
  mitigation::Coefficients coefficients_;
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
