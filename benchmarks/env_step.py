"""Times a step of Env on IEEE 123 against a cycle of the plain in-process run."""

import statistics
import tempfile
import time

import feedermarket as fm

SCENARIO, SETTINGS, CYCLES = fm.SCENARIOS / "ieee123-nominal.yaml", {"duration": "6h"}, 360


def plain_s() -> float:
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        fm.run(SCENARIO, SETTINGS, out=out, quiet=True, report=False)
        return time.perf_counter() - start


def stepped_s(role: str, action: list[float]) -> float:
    env = fm.Env(SCENARIO, role=role, settings=SETTINGS)
    start = time.perf_counter()
    env.reset()
    while not env.step(action)[3]:
        pass
    return time.perf_counter() - start


print("env")
for role, action in (("attacker", [0.0]), ("pmo", [1.0, 0.0]), ("sma-4-2", [0.0])):
    pairs = [(stepped_s(role, action), plain_s()) for _ in range(3)]
    ours, baseline = (1000 * statistics.median(side) / CYCLES for side in zip(*pairs))
    print(f"  {'a step as ' + role:<52}{ours:>9.4g} against {baseline:>9.4g} ms   ratio {ours / baseline:>7.3g}"
          "   at most 1.3")
