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
touch "$tree"/{support,agents,report,market/c}/x.hpp
echo '#include "market/b/x.hpp"' >"$tree/market/a/x.hpp"
echo '#include "market/c/x.hpp"' >"$tree/market/b/x.hpp"
"$check" "$tree"

# refused FILE HEADER MESSAGE
refused() {
  local output
  echo "#include $2" >"$tree/$1"
  if output=$("$check" "$tree" 2>&1); then false; fi
  [[ $output == *"$3"* ]]
  rm "$tree/$1"
}
refused support/y.cpp '"market/a/x.hpp"' "support/y.cpp:1: support/ may not include market/"
refused report/y.cpp '<agents/x.hpp>' "report/ may not include agents/"
refused support/y.cpp '"../agents/x.hpp"' "by today's path"
refused market/c/y.cpp '"market/a/x.hpp"' "in a circle: market/"
