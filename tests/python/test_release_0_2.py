import json
import subprocess
import sys
from pathlib import Path

import feedermarket as fm

STORED = Path(__file__).resolve().parents[1] / "release-0.2"


def test_a_program_with_strategies_prints_what_it_did():
    done = subprocess.run([sys.executable, "-B", STORED / "strategies.py", STORED / "study", "out"],
                          capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == json.loads((STORED / "strategies.json").read_text())


def test_a_stored_run_and_a_stored_sweep_open():
    run = fm.open(STORED / "run")
    assert run.summary["release"] == "0.2.0"
    assert set(run.table("dlmp")["phase"]) == {1, 2, 3}
    assert list(fm.open(STORED / "sweep").table("runs")["mitigation.rule"]) == ["closed-loop", "off"]
