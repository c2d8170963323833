#!/usr/bin/env bash
# Usage: package_test.sh SOURCE_DIR BUILD_DIR [PYTHON]
# Unpacks the Debian package, or stages the install where none can be made, and runs a shipped scenario from there.
# With an interpreter, does the same for the Python package, and for a wheel of it.
set -euo pipefail
source_dir=$1 build_dir=$2 python=${3:-}
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
trap 'echo "Failed at line $LINENO" >&2' ERR
cd "$stage"

if command -v dpkg-shlibdeps >/dev/null && command -v file >/dev/null; then
  cpack --config "$build_dir/CPackConfig.cmake" -B "$stage/package"
  depends=$(dpkg-deb --field package/*.deb Depends)
  for needed in tzdata libzmq libipopt; do [[ $depends == *$needed* ]]; done
  dpkg-deb --extract package/*.deb .
else
  echo "No dpkg-shlibdeps, so only the install is tested."
  cmake --install "$build_dir" --prefix "$stage/usr"
fi
grep -q 'Chart.js Contributors' usr/share/doc/feedermarket/copyright.chart.js
test -s usr/share/doc/feedermarket/docs/report.md
for folder in "$source_dir/scenarios" "$source_dir/report/page" "$build_dir/feedermarket"; do
  if grep -rlF "$folder" usr; then false; fi
done

# In a mount namespace of its own, the run sees empty folders in place of the checkout and the build.
hidden=()
if unshare --map-root-user --mount mount -t tmpfs none "$source_dir" 2>/dev/null; then
  # shellcheck disable=SC2016  # expanded by the inner shell
  hidden=(unshare --map-root-user --mount
    sh -c 'mount -t tmpfs none "$1" && mount -t tmpfs none "$2" && shift 2 && exec "$@"' sh "$build_dir" "$source_dir")
else
  echo "No mount namespace is allowed here, so the checkout stays visible."
fi
"${hidden[@]}" usr/bin/feedermarket run usr/share/feedermarket/scenarios/small.yaml --mode processes --out out --quiet
grep -q '"status": "ok"' out/summary.json
grep -q '"restored": true' out/summary.json
grep -q '"mode": "processes"' out/timing.json
grep -q 'Permission is hereby granted' out/report.html

[[ -n $python ]] || exit 0
mkdir sources
cp -r "$source_dir"/{CMakeLists.txt,README.md,pyproject.toml,setup.py,python} sources
FEEDERMARKET_BUILD_DIR=$build_dir "$python" -m pip wheel --quiet --no-build-isolation --no-deps --no-index ./sources
"$python" -m pip install --quiet --no-deps --no-index --target site feedermarket-*.whl
cat >attack.py <<'END'
import feedermarket as fm
class Same(fm.Bidder):
    pass
result = fm.run(fm.SCENARIOS / "ieee123-large-attack.yaml", bidders={"sma-4-2": Same()}, mode="processes",
                agents_per_process=50, quiet=True)
assert result.summary["incidents"][0]["restored"] and len(result.table("pcc")) > 30
END
for place in site usr/lib/python3/dist-packages; do
  PYTHONPATH=$stage/$place "${hidden[@]}" "$python" attack.py
done
