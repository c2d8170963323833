"""A battery that plans its day on a price forecast, against the built-in one and perfect foresight.

Usage: planning_battery.py FOLDER
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import feedermarket as fm

PRICES, STEP_H, KW, KWH = fm.SCENARIOS / "day/prices.csv", 5 / 60, 100, 400
LEVELS = np.linspace(0, KWH, 801)


def plan(prices: np.ndarray, efficiency: float) -> tuple[np.ndarray, np.ndarray]:
    """By interval and level, the best injection; and by level, what the day earns. It must end half full."""
    gain = LEVELS[None, :] - LEVELS[:, None]
    kw = -gain * np.where(gain > 0, 1 / efficiency, efficiency) / STEP_H
    worth, best = np.where(LEVELS >= KWH / 2, 0, -1e9), []
    for price in prices[::-1]:
        total = np.where(abs(kw) <= KW, price * kw * STEP_H / 1000 + worth, -np.inf)
        worth = total.max(axis=1)
        best.append(kw[np.arange(len(LEVELS)), total.argmax(axis=1)])
    return np.array(best[::-1]), worth


class Planner(fm.Bidder):
    def __init__(self, best_kw: np.ndarray) -> None:
        self.best_kw, self.interval, self.kw = best_kw, -1, 0.0

    def offer(self, outlook: fm.Outlook) -> fm.Offer:
        if (interval := int(outlook.time_s // 300)) != self.interval:
            self.interval, self.kw = interval, self.best_kw[interval, abs(LEVELS - outlook.stored_kwh).argmin()]
        return outlook.capability.fixed_at(self.kw)


out = Path(sys.argv[1])
scenario = {"feeder": fm.SCENARIOS / "small.m", "prices": {"file": PRICES}, "duration": "24h", "population": {
    "smas_per_smo": 1, "devices": [{"kind": "battery", "bus": 2, "kw": KW, "kwh": KWH}]}}
prices = pd.read_csv(PRICES, skiprows=1)["price_usd_per_mwh"].to_numpy()
best_kw, worth = plan(prices, efficiency=0.9 ** 0.5)
for name, bidders in (("built-in", {}), ("planning", {"sma-2-2": Planner(best_kw)})):
    result = fm.run(scenario, bidders=bidders, out=out / name, overwrite=True, quiet=True, report=False)
    rows = result.table("schedules").query("agent == 'sma-2-2'")
    # What is left beyond half full counts at the day's median price.
    left_usd = (rows.stored_kwh.iloc[-1] - KWH / 2) * np.median(prices) / 1000
    earned = result.table("ledger").query("agent == 'sma-2-2'").balance_usd.iloc[-1] + left_usd
    print(f"{name}: {earned:.2f} $, {earned / worth[len(LEVELS) // 2]:.0%} of perfect foresight")
    plt.plot(rows.time_s / 3600, rows.stored_kwh, label=name)
plt.gca().set(xlabel="Hour", ylabel="Stored [kWh]")
plt.legend()
plt.savefig(out / "planning_battery.png")
