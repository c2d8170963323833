"""A program as a user of release 0.2 wrote it, with a strategy of each kind. Usage: strategies.py STUDY OUT"""

import json
import sys
from pathlib import Path

import feedermarket as fm


class Holdout(fm.Bidder):
    def offer(self, outlook):
        return outlook.capability.replace(price_usd_per_mwh=25)


class AgainstFirstReading(fm.Detector):
    def __init__(self):
        self.usual_kw = None

    def read(self, reading):
        if self.usual_kw is None:
            self.usual_kw = reading.import_kw
        rise_kw = reading.import_kw - self.usual_kw
        if rise_kw > reading.threshold_kw or (reading.surcharge_usd_per_mwh > 0 and rise_kw > -reading.threshold_kw):
            return fm.Alarm(rise_kw, self.usual_kw)
        return None


class Staircase(fm.Mitigator):
    def answer(self, deviation):
        if deviation.excess_kw <= deviation.band_kw:
            return None
        return fm.Coefficients(adder_usd_per_mwh=deviation.coefficients.adder_usd_per_mwh + 2)


class Intruder(fm.Attacker):
    def act(self, view):
        return [{"kind": "load-increase", "targets": [4], "kw": 90}] if 180 <= view.time_s < 420 else []


def main():
    study, out = map(Path, sys.argv[1:])
    result = fm.run(study / "small.yaml", settings={"attacks": [], "duration": "10min"}, out=out, overwrite=True,
                    quiet=True, report=False, bidders={"9": Holdout()}, detector=AgainstFirstReading(),
                    mitigator=Staircase(), attacker=Intruder())
    pcc, incident = result.table("pcc"), result.summary["incidents"][0]
    print(json.dumps({
        "status": result.summary["status"],
        "alarm_s": incident["detected_s"],
        "rounds": incident["rounds"],
        "restored_kw": round(incident["mitigated"]["import_kw"], 1),
        "highest_adder": float(pcc["adder_usd_per_mwh"].max()),
        "extra_cost_usd": round(float(fm.open(out).table("impact")["extra_cost_usd"].iloc[-1]), 2),
    }))


if __name__ == "__main__":
    main()
