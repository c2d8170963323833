#!/usr/bin/env bash
# Usage: layout_test.sh SOURCE_DIR BUILD_DIR
# The project keeps its layout, the check of it can fail, and the small agent program loads no solver.
set -euo pipefail
source_dir=$1 build_dir=$2
check=$source_dir/scripts/check-layout
tree=$(mktemp -d)
trap 'rm -rf "$tree"' EXIT
trap 'echo "Failed at line $LINENO" >&2' ERR

"$check"
libraries=$(ldd "$build_dir/feedermarket-agent")
[[ $libraries == *libzmq* && $libraries != *libipopt* && $libraries != *libClp* && $libraries != *libklu* ]]

mkdir -p "$tree"/{support,agents,report,market/{a,b,c}}
for folder in support agents report market/{a,b,c}; do echo "// Internal: for a test." >"$tree/$folder/x.hpp"; done
echo '#include "market/b/x.hpp"' >>"$tree/market/a/x.hpp"
echo '#include "market/c/x.hpp"' >>"$tree/market/b/x.hpp"
"$check" "$tree"

# refused FILE LINE MESSAGE
refused() {
  local output
  mkdir -p "$(dirname "$tree/$1")"
  echo "$2" >"$tree/$1"
  if output=$("$check" "$tree" 2>&1); then false; fi
  [[ $output == *"$3"* ]]
  rm "$tree/$1"
}
refused support/y.cpp '#include "market/a/x.hpp"' "support/y.cpp:1: support/ may not include market/"
refused report/y.cpp '#include <agents/x.hpp>' "report/ may not include agents/"
refused support/y.cpp '#include "../agents/x.hpp"' "by today's path"
refused market/c/y.cpp '#include "market/a/x.hpp"' "in a circle: market/"
refused compat/agents/y.cpp '#include "report/x.hpp"' "agents/ may not include report/"
refused agents/y.hpp 'int y();' "agents/y.hpp: list it in cmake/public_headers.txt"
refused agents/y.cpp 'Weather y;' "agents/y.cpp:1: use today's name"
refused agents/y.cpp 'auto y = scenario.cast.agents;' "agents/y.cpp:1: use today's name"
