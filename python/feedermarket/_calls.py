"""Between the numbers that the simulator passes, in MW, and the named fields of a strategy, in kW."""

from __future__ import annotations

import json
import math
from typing import Any, Mapping, Sequence, TypeVar

from . import strategies as s
from ._core import device_kinds

_KILO = 1000.0
#: From a Flex (min, max, base, linear, quadratic) to an Offer's fields, for P and then Q.
_OFFER_SCALES = (_KILO, _KILO, _KILO, 1.0, 2 / _KILO) * 2
_T = TypeVar("_T")
Numbers = Sequence[float]
NamedNumbers = Sequence[tuple[str, Numbers]]


def _optional(value: float, scale: float = 1.0) -> float | None:
    return None if math.isnan(value) else scale * value


def _expect(value: object, kind: type[_T], method: str) -> _T:
    if not isinstance(value, kind):
        raise TypeError(f"{method}() returned {value!r}, where a feedermarket.{kind.__name__} is needed")
    return value


def _unscale(values: Numbers, scales: Numbers, given: Numbers) -> list[float]:
    """A value that comes back as it was given keeps its last bit."""
    exact = {(scale, scale * value): value for scale in set(scales) for value in given}
    return [exact.get((scale, value), value / scale) for value, scale in zip(values, scales)]


def _reports(reports: NamedNumbers) -> dict[str, s.Report]:
    return {smo: s.Report(it[0], _KILO * it[1], _KILO * it[2], it[3], it[4], bool(it[5])) for smo, it in reports if it}


def _measurements(measurements: NamedNumbers) -> tuple[s.Measurement, ...]:
    return tuple(s.Measurement(bus, it[0], int(it[1]), it[2], it[3], _KILO * it[4], _KILO * it[5])
                 for bus, it in measurements)


def _coefficients(chosen: object) -> list[float]:
    return [float(value) for value in vars(_expect(chosen, s.Coefficients, "answer")).values()]


def _plain(value: Any) -> Any:
    """For json: a NumPy number or array as a built-in one."""
    return value.tolist()


class Calls:
    """One object of the user's, as the simulator calls it."""

    def __init__(self, strategy: Any, agent: str, facts: Numbers) -> None:
        self._strategy, self._agent, self._facts = strategy, agent, facts

    def _outlook(self, it: Numbers) -> s.Outlook:
        kind, mw, mvar, mwh, efficiency = self._facts
        device = s.Device(self._agent, device_kinds[int(kind)], _KILO * mw, _KILO * mvar, _KILO * mwh, efficiency)
        capability = s.Offer(*(scale * value for scale, value in zip(_OFFER_SCALES, it[7:])))
        return s.Outlook(it[0], device, capability, it[1], it[2], _KILO * it[3], _KILO * it[4], it[5], _optional(it[6]),
                         _optional(it[17]))

    def offer(self, outlook: Numbers) -> list[float]:
        offer = _expect(self._strategy.offer(self._outlook(outlook)), s.Offer, "offer")
        return _unscale([float(value) for value in vars(offer).values()], _OFFER_SCALES, outlook[7:17])

    def act(self, outlook: Numbers, it: Numbers) -> list[float]:
        kilo = [_KILO * value for value in it]
        award = s.Award(s.Power(*kilo[:2]), s.Power(*kilo[2:4]), it[4], it[5]) if it else None
        aim = _expect(self._strategy.act(self._outlook(outlook), award), s.Power, "act")
        return _unscale([float(aim.kw), float(aim.kvar)], (_KILO, _KILO), [*outlook[7:17], *it[:2]])

    def _reading(self, it: Numbers, reports: NamedNumbers, measurements: NamedNumbers) -> s.Reading:
        return s.Reading(it[0], _KILO * it[1], it[2], _optional(it[3], _KILO), it[4], it[5], it[6], bool(it[7]),
                         _KILO * self._facts[0], _reports(reports), _measurements(measurements))

    def read(self, it: Numbers, reports: NamedNumbers, measurements: NamedNumbers) -> tuple[list[float], float | None]:
        reading = self._reading(it, reports, measurements)
        verdict = self._strategy.read(reading)
        alarm = [] if verdict is None else [x / _KILO for x in vars(_expect(verdict, s.Alarm, "read")).values()]
        score = self._strategy.detector_score(reading)
        if score is not None and not math.isfinite(score):
            raise ValueError(f"detector_score() returned {score}, where a finite number or None is needed")
        return alarm, None if score is None else float(score)

    def accept(self, it: Numbers, reports: NamedNumbers, measurements: NamedNumbers) -> list[float]:
        self._strategy.accept(self._reading(it, reports, measurements))
        return []

    def answer(self, it: Numbers, reports: NamedNumbers) -> tuple[list[float], NamedNumbers | None]:
        """The coefficients for all SMOs, or else those by SMO."""
        chosen = self._strategy.answer(s.Deviation(it[0], it[1], _KILO * it[2], _KILO * it[3], _KILO * it[4],
                                                   s.Coefficients(it[5], it[6]), bool(it[7]), _reports(reports)))
        if isinstance(chosen, Mapping):
            return [], [(str(smo), _coefficients(own)) for smo, own in chosen.items()]
        return [] if chosen is None else _coefficients(chosen), None

    def move(self, it: Numbers, messages: Sequence[tuple[float, str, str, str, Numbers]],
             refusal: str) -> list[str] | None:
        attacks = self._strategy.act(s.View(
            it[0], _optional(it[1]), _optional(it[2], _KILO), None if math.isnan(it[3]) else bool(it[3]),
            None if math.isnan(it[4]) else s.Coefficients(it[4], it[5]), [s.Message(*each) for each in messages],
            refusal or None))
        if attacks is None:
            return None
        if not isinstance(attacks, (list, tuple)):
            raise TypeError(f"act() returned {attacks!r}, where a list of attacks or None is needed")
        return [json.dumps(dict(attack), sort_keys=True, allow_nan=False, default=_plain) for attack in attacks]
