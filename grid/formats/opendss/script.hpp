#pragma once

#include "grid/formats/opendss/circuit.hpp"
#include "grid/formats/opendss/files.hpp"

namespace feedermarket::opendss {

/// Whether the first statement of the text is one that opens an OpenDSS script.
bool looks_like_script(std::string_view text);

/// Runs the commands of a script and of the files it names. Throws InputError at the line that is at fault.
Circuit run_script(const ScriptFile& script, const Loader& load);

}  // namespace feedermarket::opendss
