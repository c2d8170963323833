#include "grid/files/feeder_file.hpp"

#include "grid/matpower/matpower_feeder.hpp"
#include "grid/opendss/equivalent.hpp"
#include "grid/opendss/script.hpp"
#include "support/text.hpp"

namespace feedermarket {

FeederFile read_feeder(const std::filesystem::path& file) {
  const std::string extension = lower_case(file.extension().string());
  if (extension == ".m") return matpower::to_feeder(matpower::read_case(file));
  const opendss::ScriptFile script{file, read_text(file, opendss::kMostBytes)};
  if (extension != ".dss" && !opendss::looks_like_script(script.text))
    return matpower::to_feeder(matpower::read_case(file));
  return opendss::to_feeder(opendss::run_script(script, opendss::load_from_disk));
}

FeederFile parse_matpower_feeder(std::string_view text, const std::string& file) {
  return matpower::to_feeder(matpower::parse_case(text, file));
}

}  // namespace feedermarket
