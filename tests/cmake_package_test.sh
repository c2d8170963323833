#!/usr/bin/env bash
# Usage: cmake_package_test.sh SOURCE_DIR BUILD_DIR
# Builds the example program against an installed copy, together with every public header and one of release 0.1.
set -euo pipefail
source_dir=$1 build_dir=$2
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
trap 'echo "Failed at line $LINENO" >&2' ERR
cd "$stage"

cmake --install "$build_dir" --prefix "$stage/first" --component development >install.log
mv first prefix
if grep -rlF "$source_dir" prefix/lib*/cmake; then false; fi

cp -r "$source_dir/examples/own_program" .
{
  sed -E 's/.+/#include "&"/' prefix/include/feedermarket/public_headers.txt
  echo '#include "grid/feeder.hpp"'
} >>own_program/peak_import.cpp
cmake -S own_program -B built -DCMAKE_PREFIX_PATH="$stage/prefix" --log-level=WARNING
cmake --build built
built/peak_import "$source_dir/scenarios/small.yaml" >peaks.txt

"$build_dir/feedermarket" run "$source_dir/scenarios/small.yaml" --mode in-process --out run --quiet --no-report
awk -F , 'NR > 1 { k = int($1 / 600); if ($4 > peak[k]) peak[k] = $4 }
  END { for (k = 0; k < 2; ++k) printf "Before minute %d: %.0f kW\n", 10 * (k + 1), peak[k] }' run/pcc.csv | diff - peaks.txt
