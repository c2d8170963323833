"""Base classes for strategies of your own, and what they are given and return.

Power is in kW and kvar, and positive when it is injected: a load's is negative.
"""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any, Mapping, Sequence

Attack = Mapping[str, Any]
"""An entry of a scenario's `attacks`, without `at` and `until`."""


class _Numbers:
    """Refuses a field that is not a usable number where it is made, so that the traceback shows the line."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not abs(value) < 1e15:
                raise ValueError(f"{type(self).__name__}.{name} is {value}, and must be a finite number")


@dataclass(frozen=True)
class Power(_Numbers):
    """An injection."""

    kw: float
    kvar: float = 0.0


@dataclass(frozen=True)
class Offer(_Numbers):
    """A range of injections. The marginal cost of x kW is `price + slope * (x - base_kw)`, and likewise for kvar."""

    min_kw: float
    max_kw: float
    base_kw: float = 0.0
    price_usd_per_mwh: float = 0.0
    slope_usd_per_mwh_per_kw: float = 0.0
    min_kvar: float = 0.0
    max_kvar: float = 0.0
    base_kvar: float = 0.0
    price_usd_per_mvarh: float = 0.0
    slope_usd_per_mvarh_per_kvar: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_kw > self.max_kw or self.min_kvar > self.max_kvar:
            raise ValueError(f"a minimum is above its maximum in {self}")
        if self.slope_usd_per_mwh_per_kw < 0 or self.slope_usd_per_mvarh_per_kvar < 0:
            raise ValueError(f"a slope is negative in {self}")

    def replace(self, **changes: float) -> Offer:
        """The same offer with these fields changed."""
        return dataclasses.replace(self, **changes)

    def fixed_at(self, kw: float) -> Offer:
        """The same offer with no choice of active power but this, or the nearest within its range."""
        kw = min(max(kw, self.min_kw), self.max_kw)
        return self.replace(min_kw=kw, max_kw=kw)


@dataclass(frozen=True)
class Device:
    """An SMA's equipment. `kind` is load, generator, pv, battery or shiftable."""

    agent: str
    kind: str
    rating_kw: float
    rating_kvar: float
    capacity_kwh: float
    one_way_efficiency: float


@dataclass(frozen=True)
class Outlook:
    """All that an SMA knows when it decides."""

    time_s: float
    device: Device
    capability: Offer
    """Its device's true limits and costs."""
    forecast_load: float
    forecast_sun: float
    stored_kwh: float
    output_kw: float
    left_s: float
    """Of the primary interval."""
    tariff_usd_per_mwh: float | None
    """The last that it was sent."""
    v_pu: float | None = None
    """At its terminals when the grid was last solved: the mean of its phases."""


@dataclass(frozen=True)
class Award:
    """What the SMO asks of an SMA, and pays."""

    setpoint: Power
    band: Power
    tariff_usd_per_mwh: float
    tariff_usd_per_mvarh: float


class Bidder:
    """One SMA's decisions. Unchanged, it is the built-in truthful one."""

    def offer(self, outlook: Outlook) -> Offer:
        """Called each secondary interval, and when the device's condition changes."""
        return outlook.capability

    def act(self, outlook: Outlook, award: Award | None) -> Power:
        """What to aim for, whenever the grid is looked at. The device's limits and tracking error come on top."""
        return award.setpoint if award else Power(outlook.capability.base_kw, outlook.capability.base_kvar)


@dataclass(frozen=True)
class Report:
    """What an SMO last told the PMO. A positive power means more import. It may have been forged on the way."""

    time_s: float
    shortfall_kw: float
    """What its SMAs' offers have lost against their forecasts and ratings."""
    off_schedule_kw: float
    """How much more their meters draw than the SMO was awarded."""
    score: float
    """Their absolute commitment scores, as a mean weighted by rating."""
    heard_usd_per_mwh: float
    """The effective price of the last broadcast that it believed."""
    has_award: bool


@dataclass(frozen=True)
class Measurement:
    """What a sensor last sent for one phase, which is 0 on a balanced grid. The flow is into its bus from above."""

    bus: str
    time_s: float
    phase: int
    v_pu: float
    angle_deg: float
    p_kw: float
    q_kvar: float


@dataclass(frozen=True)
class Reading:
    """All that the PMO knows when it reads its meter. Here an import is positive."""

    time_s: float
    import_kw: float
    price_usd_per_mwh: float
    scheduled_kw: float | None
    """Nothing if the schedule has not reached the PMO."""
    forecast_load: float
    forecast_sun: float
    surcharge_usd_per_mwh: float
    """What its own coefficients add to the price that bids face."""
    recleared: bool
    threshold_kw: float
    """The scenario's `mitigation.threshold_kw`."""
    reports: Mapping[str, Report] = dataclasses.field(default_factory=dict, hash=False)
    """By the SMO's name, for those that have been heard lately."""
    measurements: Sequence[Measurement] = ()


@dataclass(frozen=True)
class Alarm(_Numbers):
    """The size of an attack, positive for more import, and what the import should be."""

    size_kw: float
    target_kw: float


class Detector:
    """Tells from the PMO's readings whether the feeder is attacked."""

    def read(self, reading: Reading) -> Alarm | None:
        """An Alarm for as long as the incident lasts, and None otherwise."""
        raise NotImplementedError("a Detector needs read()")

    def accept(self, reading: Reading) -> None:
        """The PMO has closed the incident by itself, and takes this reading as normal."""

    def detector_score(self, reading: Reading) -> float | None:
        """For pcc.csv, after read(). With None, the score is the alarm's size over the threshold, or 0."""
        return None


@dataclass(frozen=True)
class Coefficients(_Numbers):
    """The PMO's lever: `delta` scales every bid's cost, and the adder raises the substation's price."""

    delta: float = 1.0
    adder_usd_per_mwh: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.delta <= 0:
            raise ValueError(f"Coefficients.delta is {self.delta}, and must be above 0")


@dataclass(frozen=True)
class Deviation:
    """One reading during an incident."""

    time_s: float
    price_usd_per_mwh: float
    import_kw: float
    target_kw: float
    band_kw: float
    """This close to its target, the import counts as restored."""
    coefficients: Coefficients
    """Those in force."""
    is_first: bool
    reports: Mapping[str, Report] = dataclasses.field(default_factory=dict, hash=False)
    """By the SMO's name, for those that have been heard lately."""

    @property
    def excess_kw(self) -> float:
        """The import above its target."""
        return self.import_kw - self.target_kw


class Mitigator:
    """The PMO's answer to a rise of the import."""

    def answer(self, deviation: Deviation) -> Coefficients | Mapping[str, Coefficients] | None:
        """What to broadcast: to all, or by the SMO's name with neutral ones for the rest. None holds the last."""
        raise NotImplementedError("a Mitigator needs answer()")


@dataclass(frozen=True)
class Message:
    """One that was overheard. `values` are its numbers in their order on the wire, in MW and $/MWh."""

    time_s: float
    sender: str
    receiver: str
    kind: str
    values: Sequence[float]


@dataclass(frozen=True)
class View:
    """What an attacker sees at the start of a secondary interval. What the scenario does not grant is None."""

    time_s: float
    price_usd_per_mwh: float | None
    import_kw: float | None
    alarm: bool | None
    coefficients: Coefficients | None
    messages: Sequence[Message]
    """On its tapped links, since it last acted."""
    refusal: str | None
    """Why its last move was beyond its budget."""


class Attacker:
    """Starts, changes and ends attacks as a run goes."""

    def act(self, view: View) -> Sequence[Attack] | None:
        """All the attacks that should hold from now on, or None to change nothing."""
        raise NotImplementedError("an Attacker needs act()")
