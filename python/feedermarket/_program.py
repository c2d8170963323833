"""Runs the command-line program for the calls that need no strategy, so that Ctrl-C ends any solver at once."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile

from ._paths import PROGRAM
from .errors import InputError, RunError

_GRACE_S = 5


def call(arguments: list[str], quiet: bool = False) -> tuple[str, str | None]:
    """Returns its output, and its error if it has failed but still given a result."""
    with tempfile.TemporaryFile() as output:
        child = subprocess.Popen([PROGRAM, "tethered", str(os.getpid()), PROGRAM, *arguments], stdin=subprocess.DEVNULL,
                                 stdout=output, stderr=subprocess.PIPE, text=True, errors="replace",
                                 start_new_session=True, env={"FEEDERMARKET_PYTHON": sys.executable, **os.environ})
        said = ""
        try:
            for line in child.stderr or ():
                said = line if line.startswith("error: ") else said + line
                if not quiet and not said.startswith("error: "):
                    print(line, end="", file=sys.stderr, flush=True)
            child.wait(_GRACE_S)
        finally:
            if child.poll() is None:
                child.send_signal(signal.SIGTERM)
                try:
                    child.wait(_GRACE_S)
                except subprocess.TimeoutExpired:
                    child.kill()
                    child.wait(_GRACE_S)
            if child.stderr:
                child.stderr.close()
        output.seek(0)
        text = output.read().decode(errors="replace")
    cause = said.removeprefix("error: ").strip()
    if child.returncode == 2:
        raise InputError(cause)
    if child.returncode != 0 and not text:
        raise RunError(cause or f"the program ended with status {child.returncode}")
    return text, cause if child.returncode != 0 else None
