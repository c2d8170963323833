"""A CUSUM on the import beyond the schedule, against the built-in detector, on outages of several sizes.

Usage: own_detector.py FOLDER
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import feedermarket as fm


class Cusum(fm.Detector):
    def __init__(self, slack_kw: float = 8, limit_kw: float = 12) -> None:
        self.slack_kw, self.limit_kw, self.sum_kw = slack_kw, limit_kw, 0.0
        self.alarm: fm.Alarm | None = None

    def read(self, reading: fm.Reading) -> fm.Alarm | None:
        if self.alarm is None and reading.scheduled_kw is not None:
            surprise_kw = reading.import_kw - reading.scheduled_kw
            self.sum_kw = max(0.0, self.sum_kw + surprise_kw - self.slack_kw)
            if self.sum_kw > self.limit_kw:
                self.alarm = fm.Alarm(size_kw=surprise_kw, target_kw=reading.scheduled_kw)
        return self.alarm

    def accept(self, reading: fm.Reading) -> None:
        self.sum_kw, self.alarm = 0.0, None


out = Path(sys.argv[1])
rows = []
for fraction in (0.1, 0.2, 0.4, 0.8):
    for name, detector in (("built-in", None), ("cusum", Cusum())):
        result = fm.run(fm.SCENARIOS / "small.yaml", {"attacks.0.fraction": fraction}, detector=detector,
                        out=out / name, overwrite=True, quiet=True, report=False)
        impact = result.table("impact").iloc[-1]
        rows.append((name, fraction, impact.time_to_detect_s, impact.extra_import_kwh))
table = pd.DataFrame(rows, columns=["detector", "fraction", "time_to_detect_s", "extra_import_kwh"])
print(table.to_string(index=False))
table.pivot(index="fraction", columns="detector", values="extra_import_kwh").plot.bar(
    xlabel="Share of the generator lost", ylabel="Extra import [kWh]", rot=0)
plt.savefig(out / "own_detector.png")
