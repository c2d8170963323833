"""Taps the link above a leaf SMO, and estimates the slope of its one load's cost curve from the first messages.

Usage: eavesdropper.py FOLDER
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import feedermarket as fm

KW, SLOPE_USD_PER_MWH, COUNTS, SEEDS = 100, 500, (8, 16, 32, 64), range(1, 10)


class Eavesdropper(fm.Attacker):
    def __init__(self) -> None:
        self.heard: list[fm.Message] = []

    def act(self, view: fm.View) -> None:
        self.heard += view.messages

    def mw_per_price(self, count: int) -> float:
        """How the flow answers the price, from the first `count` messages of the leaf."""
        ups = [it for it in self.heard if it.sender == "smo-9" and it.kind in ("request", "values")][:count]
        if ups[-1].kind == "values":
            return ups[-1].values[12]  # Newton sends it outright
        pairs = [(up.values, down.values) for down, up in zip(self.heard, self.heard[1:])
                 if down.kind == "reply" and up in ups]
        # The price that the leaf answered is the dual, plus the gain times their disagreement.
        prices = [down[3] + down[6] * (up[0] - down[0]) for up, down in pairs]
        return np.median(np.diff([up[0] for up, _ in pairs]) / np.diff(prices))


out = Path(sys.argv[1])
scenario = {"feeder": fm.SCENARIOS / "small.m", "prices": {"constant": 40}, "duration": "61s",
            "population": {"devices": [{"kind": "load", "bus": 9, "kw": KW, "slope_usd_per_mwh": SLOPE_USD_PER_MWH}]},
            "network": {"preset": "fibre"}, "attacker": {"taps": [{"from": 8, "to": 9}]}}
for name, primary in (("masked", {}), ("unmasked", {"masked": False}), ("newton", {"solver": "newton"})):
    spies = [Eavesdropper() for _ in SEEDS]
    for seed, spy in zip(SEEDS, spies):
        fm.run(scenario, {"seed": seed, "primary": primary}, attacker=spy, out=out / name, overwrite=True, quiet=True,
               report=False)
    errors = [np.median([abs(1 + spy.mw_per_price(count) * SLOPE_USD_PER_MWH * 1000 / KW) for spy in spies])
              for count in COUNTS]
    print(f"{name}: " + ", ".join(f"{error:.1%} after {count}" for count, error in zip(COUNTS, errors)))
    plt.loglog(COUNTS, 100 * np.array(errors), "o-", label=name)
plt.gca().set(xlabel="Messages overheard", ylabel="Median error of the slope [%]")
plt.legend()
plt.savefig(out / "eavesdropper.png")
