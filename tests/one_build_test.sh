#!/usr/bin/env bash
# Usage: one_build_test.sh SOURCE_DIR [CMAKE OPTION...]
# What scripts/run has compiled must serve scripts/test: configuring again with its options changes no command.
set -euo pipefail
source_dir=$1
shift
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

product_commands() { grep '"command"' "$folder/compile_commands.json" | grep -E ' -o (support|grid|market|agents|report|studies|coordinator|cli)/' | sort; }

cmake -S "$source_dir" -B "$folder" -G Ninja -DFEEDERMARKET_WERROR=ON >/dev/null
product_commands >"$folder/first"
cmake -S "$source_dir" -B "$folder" -DFEEDERMARKET_TESTS=ON "$@" >/dev/null
product_commands | diff "$folder/first" -
