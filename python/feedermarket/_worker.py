"""Runs a user's code with a deadline."""

from __future__ import annotations

import ctypes
import queue
import sys
import threading
import traceback
from typing import Any, Callable

_WAIT_S = 0.1


class Failure(Exception):
    """The user's code has failed. The text says how, with its traceback."""


def attempt(work: Callable[[], Any]) -> Any:
    """Runs it in this thread, for as long as it takes."""
    try:
        return work()
    except (KeyboardInterrupt, Failure):
        raise
    except BaseException as error:
        raise Failure(f"raised {type(error).__name__}: {error}\n{traceback.format_exc()}") from None


class Worker:
    """A thread that can be left behind if the code hangs."""

    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[Callable[[], Any] | None] = queue.SimpleQueue()
        self._results: queue.SimpleQueue[tuple[Any, BaseException | None]] = queue.SimpleQueue()
        self._busy = False
        self._thread = threading.Thread(target=self._serve, name="feedermarket strategy", daemon=True)
        self._thread.start()

    def _serve(self) -> None:
        while (job := self._jobs.get()) is not None:
            try:
                self._results.put((attempt(job), None))
            except (Failure, KeyboardInterrupt) as failure:
                self._results.put((None, failure))

    def call(self, work: Callable[[], Any], timeout_s: float, is_over: Callable[[], bool]) -> Any:
        self._busy = True
        self._jobs.put(work)
        # Counted in short waits, so that a suspended run resumes.
        for _ in range(max(1, round(timeout_s / _WAIT_S))):
            try:
                value, failure = self._results.get(timeout=_WAIT_S)
            except queue.Empty:
                if is_over():
                    break
                continue
            self._busy = False
            if failure is not None:
                raise failure
            return value
        stack = "".join(traceback.format_stack(sys._current_frames().get(self._thread.ident or 0)))
        raise Failure(f"did not answer within strategies.timeout, {timeout_s:g} s\n"
                      f"Traceback (most recent call last):\n{stack}")

    def stop(self) -> None:
        """Code that is still running gets SystemExit at its next line."""
        self._jobs.put(None)
        if self._busy:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self._thread.ident or 0),
                                                       ctypes.py_object(SystemExit))
