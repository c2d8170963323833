"""Searches for the rise in load that costs the feeder most without an alarm, at several speeds.

Usage: quiet_attacker.py FOLDER
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import feedermarket as fm


class Creeper(fm.Attacker):
    """From the second minute on, it raises the load at one bus in equal steps."""

    def __init__(self, kw: float, steps: int) -> None:
        self.kw, self.steps = kw, steps

    def act(self, view: fm.View) -> list[fm.Attack]:
        share = min(view.time_s // 60 - 1, self.steps) / self.steps
        return [{"kind": "load-increase", "targets": [4], "kw": share * self.kw}] if share > 0 else []


out = Path(sys.argv[1])
settings = {"attacks": [], "duration": "40min", "attacker.budget.kw": 200}
best = (0.0, "")
for steps in (1, 10, 30):
    low_kw, high_kw, harms = 0.0, 200.0, {}
    for _ in range(6):
        kw = (low_kw + high_kw) / 2
        folder = out / f"{steps}-steps-{kw:g}-kw"
        result = fm.run(fm.SCENARIOS / "small.yaml", settings, attacker=Creeper(kw, steps), out=folder,
                        overwrite=True, quiet=True, report=False)
        if result.summary["incidents"]:
            high_kw = kw
        else:
            low_kw, harms[kw] = kw, result.summary["impacts"][-1]["extra_cost_usd"]
            best = max(best, (harms[kw], str(folder / "replay.yaml")))
    print(f"in {steps} steps: up to {low_kw:.0f} kW without an alarm")
    plt.plot(list(harms), list(harms.values()), "o-", label=f"In {steps} steps")
print(f"The most harm is {best[0]:.2f} $. To replay it: feedermarket run {best[1]}")
plt.gca().set(xlabel="Extra load [kW]", ylabel="Extra cost without an alarm [$]")
plt.legend()
plt.savefig(out / "quiet_attacker.png")
