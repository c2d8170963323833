#include "grid/formats/opendss/injections.hpp"
#include <algorithm>
#include "grid/formats/opendss/inverters.hpp"
#include "grid/formats/opendss/passives.hpp"

namespace feedermarket::opendss {
namespace {

Power drawn(const Element& element, const Circuit& circuit) {
  const Complex kva = element.as<Converter>().drawn_kva(circuit);
  return {kva.real() / kKiloPerMega, kva.imag() / kKiloPerMega};
}

FeederDevice inverter_of(const Element& element, FeederDevice::Kind kind, double most_kw) {
  const double kva = element.as<Inverter>().kva;
  return {kind, 0, -drawn(element, {}), std::min(most_kw, kva) / kKiloPerMega, kva / kKiloPerMega};
}

}  // namespace

Power read_load(const Element& load, const Circuit& circuit, std::set<std::string>& remarks) {
  if (load.as<Converter>().model != 1 || circuit.loads_as_admittances)
    remarks.insert("voltage-dependent loads draw their rated power");
  return drawn(load, circuit);
}

Power read_generator(const Element& generator, const Circuit& circuit) { return -drawn(generator, circuit); }

FeederDevice read_pv(const Element& pv, const Circuit& /*circuit*/) {
  return inverter_of(pv, FeederDevice::Kind::kPv, pv.as<PvDefinition>().most_kw());
}

FeederDevice read_storage(const Element& store, std::set<std::string>& remarks) {
  const auto& it = store.as<StorageDefinition>();
  if (it.stored_kwh < 0 || it.stored_kwh > it.rated_kwh) store.fail("must hold from 0 kWh to its kWhrated");
  if (it.charge_efficiency > 1 || it.discharge_efficiency > 1) store.fail("has an efficiency above 100%");
  remarks.insert("in a market, stores have no idling losses and keep no reserve");
  FeederDevice device = inverter_of(store, FeederDevice::Kind::kBattery, it.most_kw());
  device.energy_mwh = it.rated_kwh / kKiloPerMega;
  device.stored_mwh = it.stored_kwh / kKiloPerMega;
  device.round_trip_efficiency = it.charge_efficiency * it.discharge_efficiency;
  return device;
}

double capacitor_mvar(const Element& capacitor) { return capacitor.as<CapacitorDefinition>().kvar() / kKiloPerMega; }

}  // namespace feedermarket::opendss
