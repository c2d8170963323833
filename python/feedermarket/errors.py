"""The package's exceptions."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .results import Result


class Error(Exception):
    """The base of the other two."""


class InputError(Error, ValueError):
    """A file, a setting or an argument is at fault. The text is the command line's."""


class RunError(Error, RuntimeError):
    """The input was sound but the work failed. `result` holds what was written until then, if anything."""

    def __init__(self, cause: str, result: Result | None = None) -> None:
        super().__init__(cause)
        self.result = result
