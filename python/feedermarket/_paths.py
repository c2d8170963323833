"""Where the programs and the shipped scenarios are: within the package, or under the prefix that holds it."""

from pathlib import Path

PACKAGE = Path(__file__).absolute().parent


def _find(within: str, under_prefix: str) -> Path:
    own = PACKAGE / within
    return own if own.exists() else PACKAGE.resolve().parents[3] / under_prefix


PROGRAM = _find("bin/feedermarket", "bin/feedermarket").resolve()
SCENARIOS = _find("scenarios", "share/feedermarket/scenarios")
