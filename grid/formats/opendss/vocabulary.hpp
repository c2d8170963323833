#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "grid/formats/opendss/syntax.hpp"

namespace feedermarket::opendss {

/// What the import does with a class of elements, a command or an option.
enum class Use : std::uint8_t { kRead, kIgnored, kRefused };

struct Word {
  std::string name;
  Use use = Use::kRead;
};

/// In OpenDSS's own order, which gives positional parameters and abbreviations their meaning.
using Words = std::vector<Word>;

const Words& classes();
const Words& commands();
const Words& options();
/// Empty for a class whose properties are not read.
const Words& properties(const std::string& class_name);

/// The position of the name in any letter case, else of the first word that it abbreviates. Throws InputError for a
/// name that is unknown or refused; `what` says what it should have been.
std::size_t look_up(const Words& words, const std::string& name, const std::string& what, const Location& where);

}  // namespace feedermarket::opendss
