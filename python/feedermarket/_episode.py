"""A run on a thread of its own, which waits for an action once a secondary interval."""

from __future__ import annotations

import math
import queue
import threading
from typing import Any, Sequence

from . import _core
from . import strategies as s
from ._host import Host
from .errors import Error, InputError, RunError

_WAIT_S = 0.1
_CLOSING_S = 60
_KILO = 1000.0


def _numbers(time_s: float, observation: Sequence[float | None]) -> list[float]:
    return [time_s, *(value or 0.0 for value in observation)]


class Episode(Host):
    """Adds up the money between two questions."""

    def __init__(self, allow_code: bool) -> None:
        super().__init__(allow_code)
        self.observation: list[float] = []
        self.over = False
        self.code = ""
        #: Why the attacker's last move changed nothing, or "".
        self.refusal = ""
        #: When the run is over: what the attacker is shown, and the limits and stored energy of the SMA with `code`.
        self.closing_view: Sequence[float] = ()
        self.closing_state: Sequence[float] = ()
        self._questions: queue.SimpleQueue[list[float] | Error | None] = queue.SimpleQueue()
        self._actions: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._thread: threading.Thread | None = None
        self._last: Sequence[float] = [0.0] * 7
        self._booked_s, self._cost_usd, self._profit_usd, self._alarm = 0.0, 0.0, 0.0, False
        self._period_s, self._asked, self._action = 1.0, -1, None

    def start(self, arguments: list[str]) -> None:
        self._thread = threading.Thread(target=self._simulate, args=[arguments], daemon=True)
        self._thread.start()

    def _simulate(self, arguments: list[str]) -> None:
        try:
            self._book(_core.simulate(self, arguments))
            self._questions.put(None)
        except Exception as error:
            self._questions.put((InputError if isinstance(error, _core.BadInput) else RunError)(str(error)))

    def advance(self, relay: Relay) -> dict[str, Any]:
        """Waits for the relay's next question or the end, and returns what has happened on the way."""
        while True:
            try:
                news = self._questions.get(timeout=_WAIT_S)
                break
            except queue.Empty:
                if not (self._thread and self._thread.is_alive()) and self._questions.empty():
                    raise RunError("the run has ended") from None
        self.over = not isinstance(news, list)
        if isinstance(news, Error):
            raise news
        self.observation = news or _numbers(self._booked_s, relay.last_observation())
        _, import_mw, _, _, paid, violations, _ = self._last
        info = {"time_s": self._booked_s, "cost_usd": self._cost_usd, "profit_usd": self._profit_usd,
                "alarm": self._alarm, "import_kw": 1000 * import_mw, "paid_usd_per_mwh": paid,
                "voltage_violations": int(violations), "refusal": self.refusal}
        self._cost_usd, self._profit_usd, self._alarm = 0.0, 0.0, False
        return info

    def answer(self, action: Any) -> None:
        self._actions.put(action)

    def close(self) -> None:
        self.interrupted = True
        self._actions.put(None)
        if self._thread and self._thread is not threading.current_thread():
            self._thread.join(_CLOSING_S)
        super().close()

    def _book(self, time_s: float) -> None:
        hours = max(time_s - self._booked_s, 0) / 3600
        self._cost_usd += hours * self._last[2]
        self._profit_usd += hours * self._last[6]
        self._booked_s = max(time_s, self._booked_s)

    def action(self, time_s: float, observation: Sequence[float | None]) -> Any:
        """On the run's thread: the action for the interval that holds this time."""
        interval = math.floor(time_s / self._period_s + 1e-9)
        if interval > self._asked and not self.interrupted:
            self._asked = interval
            self._book(time_s)
            self._questions.put(_numbers(time_s, observation))
            self._action = self._actions.get()
        if self.interrupted:
            raise KeyboardInterrupt
        return self._action

    def prepare(self, folder: str, timeout_s: float) -> bool:
        return super().prepare(folder, 0)  # an action may take any time

    def begin(self, period_s: float) -> bool:
        self._period_s = period_s
        return True

    def follows(self, code: str) -> bool:
        return code == self.code

    def see(self, cycle: Sequence[float]) -> bool:
        self._book(cycle[0])
        self._last, self._alarm = cycle, self._alarm or bool(cycle[3])
        return True

    def end(self, view: Sequence[float], refusal: str, state: Sequence[float]) -> bool:
        self.closing_view, self.refusal, self.closing_state = view, refusal, state
        return True


class Relay:
    """A strategy that hands its decisions to an episode. A copy does the same."""

    def __init__(self, episode: Episode) -> None:
        self.episode = episode

    def __deepcopy__(self, memo: object) -> Relay:
        return self

    def last_observation(self) -> Sequence[float | None]:
        """What it knows when the run is over, without the time. Nobody asks it for a decision then."""
        raise NotImplementedError


class AttackerRelay(Relay, s.Attacker):
    def last_observation(self) -> Sequence[float | None]:
        price_usd_per_mwh, import_mw, alarm, delta = self.episode.closing_view
        return [price_usd_per_mwh, _KILO * import_mw, alarm, delta]

    def act(self, view: s.View) -> Sequence[s.Attack] | None:
        self.episode.refusal = view.refusal or ""
        attacks: Sequence[s.Attack] = self.episode.action(view.time_s, [
            view.price_usd_per_mwh, view.import_kw, view.alarm,
            view.coefficients.delta if view.coefficients else None])
        return attacks


class PmoRelay(Relay, s.Detector, s.Mitigator):
    """Keeps one incident open throughout, with a target out of reach, so that every reading gets an answer."""

    chosen = s.Coefficients()
    _last_reading: Sequence[float | None] = (None,) * 5

    def last_observation(self) -> Sequence[float | None]:
        return self._last_reading

    def read(self, reading: s.Reading) -> s.Alarm:
        self._last_reading = [reading.price_usd_per_mwh, reading.import_kw, reading.scheduled_kw,
                              reading.forecast_load, reading.forecast_sun]
        self.chosen = self.episode.action(reading.time_s, self._last_reading)
        return s.Alarm(1, -1e12)

    def answer(self, deviation: s.Deviation) -> s.Coefficients:
        return self.chosen


class SmaRelay(Relay, s.Bidder):
    _tariff_usd_per_mwh: float | None = None

    def last_observation(self) -> Sequence[float | None]:
        return [self._tariff_usd_per_mwh, *(_KILO * value for value in self.episode.closing_state)]

    def act(self, outlook: s.Outlook, award: s.Award | None) -> s.Power:
        self._tariff_usd_per_mwh = outlook.tariff_usd_per_mwh
        return super().act(outlook, award)

    def offer(self, outlook: s.Outlook) -> s.Offer:
        able = outlook.capability
        share = self.episode.action(outlook.time_s, [
            outlook.tariff_usd_per_mwh, able.min_kw, able.base_kw, able.max_kw, outlook.stored_kwh])
        return able.fixed_at(able.base_kw + abs(share) * ((able.max_kw if share > 0 else able.min_kw) - able.base_kw))
