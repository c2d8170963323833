#include "agents/pmo/pmo.hpp"
#include "agents/sma/sma.hpp"
#include "agents/smo/smo.hpp"
#include "agents/wmo/wmo.hpp"
#include "support/error.hpp"

namespace feedermarket {

std::unique_ptr<Agent> make_agent(const Setup& setup, std::shared_ptr<const FeederModel> feeder_model,
                                  Solvers solvers) {
  const Random stream = Random(setup.seed).fork(setup.name);
  if (has_code(setup) && !solvers.own_code)
    throw RunError(setup.name + " has a strategy in Python, which this program cannot run");
  if (const auto* sma = std::get_if<SmaSetup>(&setup.role))
    return std::make_unique<Sma>(
        *sma, stream,
        sma->code.empty() ? Cloned<Bidder>() : solvers.own_code->bidder(setup.name, sma->code, sma->device));
  if (const auto* smo = std::get_if<SmoSetup>(&setup.role)) {
    return std::make_unique<Smo>(setup.id, *smo, std::move(feeder_model), stream);
  }
  if (const auto* wmo = std::get_if<WmoSetup>(&setup.role))
    return std::make_unique<Wmo>(*wmo, std::move(solvers.wholesale));
  return std::make_unique<Pmo>(std::get<PmoSetup>(setup.role), std::move(feeder_model), std::move(solvers.central),
                               solvers.own_code.get());
}

std::unique_ptr<Agent> make_smo(const Setup& setup, std::shared_ptr<AreaCache> area_cache) {
  return std::make_unique<Smo>(setup.id, std::get<SmoSetup>(setup.role), std::move(area_cache),
                               Random(setup.seed).fork(setup.name));
}

}  // namespace feedermarket
