"""Results, with their tables as pandas DataFrames."""

from __future__ import annotations

import html
import json
import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Iterator, Mapping

from . import _plots
from .errors import InputError

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

#: Columns of names, which stay text even where they look like numbers.
_NAMES = ("bus", "parent", "agent", "operator", "target", "targets", "attack", "detail", "from", "to", "branch",
          "island")
_NEWEST_FORMAT = 1


def _figures(summary: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in summary.items():
        if isinstance(value, dict):
            yield from _figures(value, f"{prefix}{key}.")
        elif key in ("warnings", "notes"):
            yield from ((key[:-1], line) for line in value)
        elif not isinstance(value, list) and value is not None:
            yield prefix + key, value


def _table_name(file_name: str) -> str:
    return file_name.removesuffix(".gz").removesuffix(".csv")


def read_csv(source: Any, text_columns: tuple[str, ...] = _NAMES) -> pandas.DataFrame:
    """A table that the program wrote."""
    import pandas

    frame = pandas.read_csv(source, dtype=dict.fromkeys(text_columns, str), keep_default_na=False, na_values=[""],
                            float_precision="round_trip", low_memory=False)
    # Text is `object` before pandas 3 and `str` since; both are of the kind "O".
    for column in [name for name, dtype in frame.dtypes.items() if dtype.kind == "O"]:
        # An apostrophe keeps a spreadsheet from running text as a formula.
        frame[column] = frame[column].replace(r"^'(?=[-=+@\t\r])", "", regex=True)
    return frame


class Result:
    """A run, a sweep, a clearing, a power flow or a study.

    `summary` is its JSON, `table(name)` any of its `tables`, and `folder` where its files are, if it has any.
    """

    def __init__(self, summary: dict[str, Any], folder: Path | None = None, text: str = "") -> None:
        self.summary, self.folder, self._text = summary, folder and folder.absolute(), text

    def _files(self) -> dict[str, Path]:
        files = [*self.folder.glob("*.csv.gz"), *self.folder.glob("*.csv")] if self.folder else []
        return dict(sorted({_table_name(file.name): file for file in files}.items()))

    @property
    def tables(self) -> list[str]:
        """The names that `table` knows."""
        lists = [key for key, rows in self.summary.items() if isinstance(rows, list) and rows
                 and isinstance(rows[0], dict)]
        return list(dict.fromkeys([*self._files(), *lists]))

    def table(self, name: str) -> pandas.DataFrame:
        """One of its CSV files, plain or with gzip, or else a list of rows in its summary."""
        import pandas

        name = _table_name(name)
        if name not in self.tables:
            raise InputError(f"there is no table '{name}'; this result has {', '.join(self.tables) or 'none'}")
        if file := self._files().get(name):
            return read_csv(file, _NAMES + (("phase",) if name == "agents" else ()))
        return pandas.json_normalize(self.summary[name])

    def plot(self, *names: str, x: str | None = None, ax: Axes | None = None) -> Axes:
        """Of a run: these columns of `pcc` over time, by default the import and its schedule.

        Of a sweep: one metric against the varied key `x`, with its 95% confidence interval.
        """
        if "keys" in self.summary:
            if len(names) != 1:
                raise InputError("name one metric of the sweep to plot, as in plot('latency_s')")
            return _plots.over_grid(self.table("sweep"), self.summary["keys"], names[0], x, ax)
        if x is not None:
            raise InputError("x names a varied key of a sweep; a run is plotted over time")
        events = self.table("events") if "events" in self.tables else None
        return _plots.over_time(self.table("pcc"), names or ("import_kw", "scheduled_import_kw"), events,
                                self.summary["simulated_s"], ax)

    def plot_prices(self, time_s: float = math.inf, column: str = "dlmp_p_usd_per_mwh", ax: Axes | None = None) -> Axes:
        """A column of `dlmp` by bus, from the last clearing at or before this time."""
        return _plots.by_bus(self.table("dlmp"), column, time_s, ax)

    def plot_voltages(self, time_s: float = math.inf, ax: Axes | None = None) -> Axes:
        """The voltage by bus, as last recorded at or before this time."""
        return _plots.by_bus(self.table("voltages"), "v_pu", time_s, ax)

    def plot_roc(self, ax: Axes | None = None) -> Axes:
        """Of a sweep over the detector: its receiver operating characteristic at each grid point."""
        return _plots.roc(self.table("roc"), self.summary["keys"], ax)

    def __repr__(self) -> str:
        return self._text.strip() or "\n".join(f"{key:<32}{value}" for key, value in _figures(self.summary))

    def _repr_html_(self) -> str:
        rows = [*_figures(self.summary), ("tables", ", ".join(self.tables))]
        cells = "".join(f"<tr><th>{html.escape(key)}</th><td>{html.escape(str(value))}</td></tr>"
                        for key, value in rows)
        return (f"<pre>{html.escape(self._text)}</pre>" if self._text else "") + f"<table>{cells}</table>"


def open(folder: str | os.PathLike[str]) -> Result:
    """Reads the folder of a run, a sweep or a study, of this release or an earlier one."""
    for name in ("summary.json", "sweep.json", "result.json"):
        file = Path(folder) / name
        if not file.is_file():
            continue
        try:
            summary = json.loads(file.read_bytes())
            newer = summary.get("format_version", 1) > _NEWEST_FORMAT
        except (OSError, ValueError, AttributeError, TypeError) as error:
            raise InputError(f"{file}: is damaged: {error}") from None
        if newer:
            raise InputError(f"{file}: has format_version {summary['format_version']}, which needs a newer release")
        return Result(summary, Path(folder))
    raise InputError(f"{folder}: holds no summary.json, sweep.json or result.json")
