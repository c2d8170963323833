"""The commands of the command line, as functions.

Each takes a path, or a dictionary with the content of that file. `settings` change single keys, as in
`{"network.loss": 0.1}`. Further keywords are the command's flags, as in `agents_per_process=10`.
"""

from __future__ import annotations

import io
import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, Iterable, Mapping

from . import _core, _program, results
from ._arguments import PathLike, Settings, Source, as_yaml, assignments, flags, path_word, scratch, source_words
from ._host import Host
from ._paths import PACKAGE, PROGRAM
from .errors import InputError, RunError
from .results import Result
from .strategies import Attacker, Bidder, Detector, Mitigator

if TYPE_CHECKING:
    import pandas


def run_hosted(host: Host, arguments: list[str]) -> Result:
    """`feedermarket run` in this process."""
    try:
        folder, text = _core.run(host, arguments, str(PROGRAM), [sys.executable, str(PACKAGE / "_start.py"), "agent"])
    except (_core.BadInput, RuntimeError) as error:
        if host.interrupted:
            raise KeyboardInterrupt from None
        raise (InputError if isinstance(error, _core.BadInput) else RunError)(str(error)) from None
    finally:
        host.close()
    if host.interrupted:
        raise KeyboardInterrupt
    result = Result(results.open(folder).summary, Path(folder), text)
    if result.summary["status"] == "failed":
        raise RunError(result.summary["failure"], result)
    return result


def strategy_words(host: Host, bidders: Mapping[str, Bidder] | None, detector: Detector | None,
                   mitigator: Mitigator | None, attacker: Attacker | None) -> list[str]:
    """The settings that name these objects."""
    named: dict[str, Any] = {key: host.give(strategy, role) for key, role, strategy in (
        ("strategies.detector", "detector", detector), ("strategies.mitigator", "mitigator", mitigator),
        ("attacker.class", "attacker", attacker)) if strategy is not None}
    if bidders:
        named["strategies.bidders"] = [{"targets": [name], "class": host.give(bidder, "bidder")}
                                       for name, bidder in bidders.items()]
    return ["--allow-code", *assignments(named)]


def run(scenario: Source, settings: Settings | None = None, *, mode: str = "in-process", out: PathLike | None = None,
        bidders: Mapping[str, Bidder] | None = None, detector: Detector | None = None,
        mitigator: Mitigator | None = None, attacker: Attacker | None = None, allow_code: bool = False,
        overwrite: bool = False, quiet: bool = False, report: bool = True, **options: Any) -> Result:
    """Runs a scenario, into `out` or a new folder under `results/`.

    `bidders` go by the name of an SMA, or of a bus for all of its SMAs. `allow_code` lets the scenario itself name
    classes. A run that fails raises RunError, whose `result` has its files.
    """
    host = Host(allow_code)
    with scratch() as folder:
        return run_hosted(host, source_words(scenario, settings, folder, "scenario")
                          + strategy_words(host, bidders, detector, mitigator, attacker)
                          + flags(mode=mode, out=out, overwrite=overwrite, quiet=quiet, no_report=not report,
                                  **options))


def sweep(scenario: Source, vary: Mapping[str, Iterable[Any]] | None = None, *, out: PathLike, seeds: int = 1,
          settings: Settings | None = None, allow_code: bool = False, quiet: bool = False, **options: Any) -> Result:
    """Runs every combination of the values in `vary` with each seed, or resumes that. See `table("sweep")`."""
    axes = [f"{key}=" + ",".join(value if isinstance(value, str) and "," not in value else as_yaml(value)
                                 for value in values) for key, values in (vary or {}).items()]
    with scratch() as folder:
        _, failure = _program.call(["sweep", *source_words(scenario, settings, folder, "scenario"),
                                    *flags(vary=axes, seeds=seeds, out=out, allow_code=allow_code, quiet=quiet,
                                           **options)], quiet)
    if failure is not None:
        raise RunError(failure, results.open(out))
    return results.open(out)


def _answer(arguments: list[str], quiet: bool = False, **options: Any) -> Result:
    text, _ = _program.call([*arguments, "--json", *flags(**options)], quiet)
    return Result(json.loads(text), Path(options["out"]) if options.get("out") else None)


def _as_file(table: Any, file: Path) -> str:
    """A DataFrame is written to this file, and a path stays."""
    if not hasattr(table, "to_csv"):
        return os.path.abspath(path_word(table))
    table.to_csv(file, index=table.index.name is not None)
    return str(file)


def clear(case: Source, *, solver: str = "nst-pac", **options: Any) -> Result:
    """Clears the primary market once. In a dictionary, `bids` may be a DataFrame. Check `summary["status"]`."""
    with scratch() as folder:
        if isinstance(case, Mapping):
            files = {key: _as_file(case[key], folder / f"{key}.csv") for key in ("feeder", "bids") if key in case}
            (folder / "case.yaml").write_text(as_yaml({**case, **files}), encoding="utf-8")
            case = folder / "case.yaml"
        return _answer(["clear", path_word(case)], solver=solver, **options)


def powerflow(feeder: PathLike, *, model: str = "balanced", **options: Any) -> Result:
    """Solves a feeder file. Its table is `buses`, or `nodes` in three phases."""
    return _answer(["powerflow", path_word(feeder)], model=model, **options)


def wholesale_clear(case: PathLike, **options: Any) -> Result:
    """Clears a MATPOWER case by DC optimal power flow, as with `security="n-1"`."""
    return _answer(["wholesale", "clear", path_word(case)], **options)


def _study(name: str, study: Source, settings: Settings | None, options: dict[str, Any]) -> Result:
    with scratch() as folder:
        return _answer(["wholesale", name, *source_words(study, settings, folder, name)], **options)


def settle(study: Source, settings: Settings | None = None, **options: Any) -> Result:
    """Settles the day-ahead and real-time markets. With `out`, its CSV files are tables too."""
    return _study("settle", study, settings, options)


def adequacy(study: Source, settings: Settings | None = None, **options: Any) -> Result:
    """Finds the false data that most underfund the transmission rights."""
    return _study("adequacy", study, settings, options)


def misreport(study: Source, settings: Settings | None = None, **options: Any) -> Result:
    """Finds what generators gain by lying about their costs."""
    return _study("misreport", study, settings, options)


def surveil_train(history: PathLike | pandas.DataFrame, model: PathLike, **options: Any) -> Path:
    """Learns from legitimate trades, and writes the model to this file."""
    with scratch() as folder:
        _program.call(["surveil", "train", _as_file(history, folder / "history.csv"), *flags(model=model, **options)])
    return Path(model)


def surveil_detect(trades: PathLike | pandas.DataFrame, model: PathLike, **options: Any) -> pandas.DataFrame:
    """Labels every hour of the trades."""
    with scratch() as folder:
        text, _ = _program.call(["surveil", "detect", _as_file(trades, folder / "trades.csv"),
                                 *flags(model=model, **options)])
    return results.read_csv(io.StringIO(text))
