#pragma once

#include "grid/formats/opendss/circuit.hpp"

namespace feedermarket::opendss {

/// Each at rated voltage, summed over its phases. What is approximated goes into `remarks`.
Power read_load(const Element& load, const Circuit& circuit, std::set<std::string>& remarks);
Power read_generator(const Element& generator, const Circuit& circuit);
/// The device's `bus` is left to the caller.
FeederDevice read_pv(const Element& pv, const Circuit& circuit);
FeederDevice read_storage(const Element& store, std::set<std::string>& remarks);
/// Of the steps that are switched in.
double capacitor_mvar(const Element& capacitor);

}  // namespace feedermarket::opendss
