#include <cmath>
#include <stdexcept>

#include "fuzz/target.hpp"
#include "grid/formats/feeder_file.hpp"
#include "support/text_file.hpp"

namespace feedermarket::fuzz {

std::vector<std::string> seeds() {
  const std::filesystem::path folder = FEEDERMARKET_SOURCE_DIR "/scenarios";
  const std::string small = read_text(folder / "small.m", kMebibyte);
  // Many published cases convert their units in statements after the tables.
  const std::string statements =
      "[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD] = idx_bus;\n"
      "scale = sqrt(2^2) * (1 + 1e-3);\n"
      "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / scale;\n";
  return {small, small + statements, read_text(folder / "ieee123.m", kMebibyte)};
}

bool exercise(std::string_view bytes) {
  try {
    const FeederFile read = parse_matpower_feeder(decode_text(bytes, "fuzz.m"), "fuzz.m");
    for (const Bus& bus : read.feeder.buses()) {
      if (!std::isfinite(bus.load.p_mw) || !std::isfinite(bus.load.q_mvar)) {
        throw std::logic_error("a load that is not finite was accepted");
      }
    }
    return true;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace feedermarket::fuzz
