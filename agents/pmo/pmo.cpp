#include "agents/pmo/pmo.hpp"

#include <utility>

#include "agents/outcome.hpp"

namespace feedermarket {

Pmo::Pmo(const PmoSetup& setup, std::shared_ptr<const District> district, CentralSolver central)
    : rules_(setup.primary),
      district_(std::move(district)),
      central_(std::move(central)),
      wmo_(setup.wholesale_operator),
      uses_schedule_(setup.policy.uses_schedule),
      guard_(setup.policy),
      bids_(district_->smos()) {}

void Pmo::handle(const Envelope& message, Context& context) {
  std::visit(Overloaded{[&](const step::Publish& step) {
                          const Price lmp = wholesale_price_.value_or(step.lmp);
                          market_moved_ = market_moved_ || lmp != broadcast_.lmp || step.weather != weather_;
                          broadcast_.lmp = lmp;
                          weather_ = step.weather;
                          publish(false, context);
                        },
                        [&](const mail::WholesalePrice& price) { wholesale_price_ = price.lmp; },
                        [&](const mail::Schedule& schedule) { scheduled_mw_ = schedule.import_mw; },
                        [&](const mail::Bid& bid) { bids_.at(index(message.from) - 1) = bid.bid; },
                        [&](const step::Solve& step) { solve(step, context); },
                        [&](const step::Meter& step) { read_meter(step, context); }, [](const auto&) {}},
             message.body);
}

void Pmo::publish(bool redispatch, Context& context) {
  broadcast_.coefficients = guard_.coefficients(broadcast_.lmp.p_usd_per_mwh);
  broadcast_.alarm = guard_.alarmed();
  broadcast_.redispatch = redispatch;
  scheduled_mw_.reset();
  published_ = true;
  for (std::size_t rank = 0; rank < district_->smos(); ++rank) context.send(agent_at(rank + 1), broadcast_);
}

void Pmo::read_meter(const step::Meter& step, Context& context) {
  record::Watched watched{scheduled_mw_, broadcast_.coefficients};
  if (step.settled) {
    if (std::exchange(had_schedule_, scheduled_mw_.has_value()) && !scheduled_mw_) {
      context.record(record::Notice{context.now_s(), Suspicion::kNoSchedule, kPmo});
    }
    const double price = broadcast_.lmp.p_usd_per_mwh;
    // A new schedule can differ from the old at an unchanged price, since the bids may have changed.
    const std::optional<double> schedule_mw = uses_schedule_ ? scheduled_mw_ : std::nullopt;
    const bool rescheduled = schedule_mw && schedule_mw != read_against_mw_;
    watched.findings = guard_.read({context.now_s(), step.import_mw, price, schedule_mw, market_moved_ || rescheduled,
                                    weather_.load, weather_.sun, std::exchange(published_, false), answered_,
                                    mitigation::surcharge_usd_per_mwh(broadcast_.coefficients, price)});
    read_against_mw_ = scheduled_mw_;
    watched.broadcast = guard_.coefficients(price) != broadcast_.coefficients || guard_.alarmed() != broadcast_.alarm;
    market_moved_ = answered_ = watched.broadcast;
    if (watched.broadcast) publish(true, context);
  }
  if (wmo_) context.send(*wmo_, mail::Demand{step.import_mw});
  watched.alarm = guard_.alarmed();
  context.record(std::move(watched));
}

void Pmo::solve(const step::Solve& step, Context& context) {
  record::Cleared cleared = open_record(broadcast_, rules_, *district_);
  primary::Problem problem{district_->feeder(), {}, cleared.terms};
  const std::vector<Nameplate>& nameplates = district_->data().nameplates;
  std::vector<bool> assumed(nameplates.size());
  for (const Nameplate& nameplate : nameplates) problem.bids.push_back({nameplate.assumed(step.weather)});
  for (std::size_t rank = 0; rank < bids_.size(); ++rank) {
    const BusIndex bus = district_->data().smo_buses[rank];
    const std::optional<primary::Bid>& bid = bids_[rank];
    assumed[bus] = !bid;
    if (!bid) continue;
    problem.bids[bus] = mitigation::apply(broadcast_.coefficients, *bid);
    problem.bids[bus].fixed += nameplates[bus].fixed;
  }
  primary::Solution solution = central_(problem);
  cleared.status = solution.status;
  cleared.iterations = solution.iterations;
  cleared.violated = solution.violated;
  cleared.relaxation_exact = solution.relaxation_exact;
  if (solution.status == primary::Status::kOptimal) {
    scheduled_mw_ = solution.import().p_mw;
    for (BusIndex bus = 0; bus < problem.feeder.size(); ++bus) {
      cleared.buses.push_back(
          bus_outcome(bus, std::move(solution.buses[bus]), problem.bids[bus], broadcast_.coefficients, assumed[bus]));
    }
    for (std::size_t rank = 0; rank < bids_.size(); ++rank) {
      const record::BusOutcome& outcome = cleared.buses[district_->data().smo_buses[rank]];
      if (outcome.assumed) continue;
      context.send(agent_at(rank + 1), mail::Award{outcome.result.blocks, outcome.settlement});
    }
  }
  bids_.assign(bids_.size(), std::nullopt);
  context.record(std::move(cleared));
}

}  // namespace feedermarket
