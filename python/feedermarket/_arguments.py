"""From Python's values to the command line's words."""

from __future__ import annotations

import contextlib
import json
import os
import tempfile
from pathlib import Path
from typing import Any, Iterator, Mapping, Union

from .errors import InputError

PathLike = Union[str, "os.PathLike[str]"]
Settings = Mapping[str, Any]
Source = Union[PathLike, Settings]


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "isoformat"):
        return value.isoformat()
    raise InputError(f"{value!r} cannot be a setting; use numbers, text, paths, lists and dictionaries")


def as_yaml(value: Any) -> str:
    return json.dumps(value, default=_plain, ensure_ascii=False)


def assignments(settings: Settings | None, prefix: str = "") -> list[str]:
    """A dictionary within changes only the keys that it names."""
    words = []
    for key, value in (settings or {}).items():
        if isinstance(value, Mapping) and value:
            words += assignments(value, f"{prefix}{key}.")
        else:
            words.append(f"--set={prefix}{key}={as_yaml(value)}")
    return words


def flags(**options: Any) -> list[str]:
    """None and False are left out, and a list repeats its flag."""
    words = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            words += [f"{flag}={item}" for item in (value if isinstance(value, (list, tuple)) else [value])]
    return words


def path_word(path: PathLike) -> str:
    if not isinstance(path, (str, os.PathLike)):
        raise InputError(f"expected a path but found {path!r}")
    word = os.fspath(path)
    return "./" + word if word.startswith("-") else word


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="feedermarket-") as folder:
        yield Path(folder)


def source_words(source: Source, settings: Settings | None, folder: Path, name: str) -> list[str]:
    """A dictionary becomes settings on an empty file in this folder, so its paths count from the working directory."""
    if not isinstance(source, Mapping):
        return [path_word(source), *assignments(settings)]
    file = folder / f"{name}.yaml"
    file.write_text("{}\n")
    own = {"strategies.folder": os.getcwd()} if "strategies" in source or "attacker" in source else {}
    return [str(file), *assignments(own), *assignments(source), *assignments(settings)]
