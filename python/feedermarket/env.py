"""A scenario as an environment for reinforcement learning, with Gymnasium's interface."""

from __future__ import annotations

import importlib.util
import weakref
from typing import TYPE_CHECKING, Any, Callable, Mapping, Sequence

from ._arguments import Settings, Source, assignments, scratch, source_words
from ._episode import AttackerRelay, Episode, PmoRelay, SmaRelay
from .commands import strategy_words
from .errors import InputError, RunError
from .strategies import Attack, Coefficients

_OBSERVATIONS = {
    "attacker": ("time_s", "price_usd_per_mwh", "import_kw", "alarm", "delta"),
    "pmo": ("time_s", "price_usd_per_mwh", "import_kw", "scheduled_kw", "forecast_load", "forecast_sun"),
    "sma": ("time_s", "tariff_usd_per_mwh", "min_kw", "base_kw", "max_kw", "stored_kwh"),
}
_REWARDS = {"attacker": ("cost_usd", 1), "pmo": ("cost_usd", -1), "sma": ("profit_usd", 1)}
#: The first of these that an attack has is its size.
_SIZES = ("kw", "fraction", "value", "shift", "delay_ms", "probability", "load", "deviation")
_EVERY_LOAD = {"kind": "load-altering", "share": 1, "fraction": 0.2}


class _Box:
    """What an agent needs of Gymnasium's Box, where that is not installed."""

    def __init__(self, low: Any, high: Any, dtype: Any) -> None:
        self.low, self.high, self.shape, self.dtype = low, high, low.shape, dtype
        self.seed()

    def seed(self, seed: int | None = None) -> None:
        import numpy

        self._random = numpy.random.default_rng(seed)

    def sample(self) -> Any:
        return self._random.uniform(self.low, self.high)

    def contains(self, point: Any) -> bool:
        return bool(len(point) == len(self.low) and (self.low <= point).all() and (point <= self.high).all())


_HAS_GYMNASIUM = importlib.util.find_spec("gymnasium") is not None
if TYPE_CHECKING or not _HAS_GYMNASIUM:
    _Base = object
    _Space = _Box
else:
    import gymnasium

    _Base, _Space = gymnasium.Env, gymnasium.spaces.Box


class Env(_Base):
    """One step is one secondary interval of an in-process run, which writes no files.

    role       action                                                    reward
    attacker   the share, 0 to 1, of each of `attacks`; or any attacks    the feeder's cost, in $
    pmo        delta, and the adder in $/MWh                              minus that cost
    sma        from -1, its least injection, over its baseline to 1       the profit of `agent`

    `observation_names` explains an observation; what is not known is 0. `reward` may replace the reward by a function
    of a step's info. An attacker's episode terminates at the first alarm, and any is truncated at the scenario's end.
    """

    metadata: dict[str, Any] = {"render_modes": []}

    def __init__(self, scenario: Source, role: str = "attacker", *, agent: str | None = None,
                 settings: Settings | None = None, attacks: Sequence[Attack] = (_EVERY_LOAD,),
                 reward: Callable[[Mapping[str, Any]], float] | None = None, allow_code: bool = False) -> None:
        import numpy

        if role.startswith("sma-"):
            role, agent = "sma", role
        if role not in _OBSERVATIONS or (role == "sma") != (agent or "").startswith("sma-"):
            raise InputError("role must be attacker, pmo, or sma with an agent such as 'sma-4-2'")
        self._scenario, self._role, self._agent, self._settings = scenario, role, agent, settings
        self._attacks, self._reward, self._allow_code = attacks, reward, allow_code
        self._episode: Episode | None = None
        self._close: Callable[[], object] = lambda: None
        self._seed: int | None = None
        self.observation_names = _OBSERVATIONS[role]
        low, high = {"attacker": ([0.0] * len(attacks), [1.0] * len(attacks)), "pmo": ([0.05, 0.0], [1.0, 200.0]),
                     "sma": ([-1.0], [1.0])}[role]
        self.action_space = _Space(numpy.array(low), numpy.array(high), dtype=numpy.float64)
        bound = numpy.full(len(self.observation_names), 1e12)
        self.observation_space = _Space(-bound, bound, dtype=numpy.float64)

    def reset(self, *, seed: int | None = None, options: Settings | None = None) -> tuple[Any, dict[str, Any]]:
        """Starts a run with this seed, or the one after the last. `options` are further settings."""
        if not TYPE_CHECKING and _HAS_GYMNASIUM:
            super().reset(seed=seed)
        self.close()
        self._seed = seed if seed is not None or self._seed is None else self._seed + 1
        episode = self._episode = Episode(self._allow_code)
        self._close = weakref.finalize(self, episode.close)
        own: dict[str, Any] = {} if self._seed is None else {"seed": self._seed}
        if self._role == "sma":
            episode.code = episode.give(SmaRelay(episode), "bidder")
            own["strategies.bidders"] = [{"targets": [self._agent], "class": episode.code}]
        if self._role == "pmo":
            own["mitigation.max_hold"] = "366d"
        pmo = PmoRelay(episode) if self._role == "pmo" else None
        attacker = AttackerRelay(episode) if self._role == "attacker" else None
        with scratch() as folder:
            episode.start(source_words(self._scenario, self._settings, folder, "scenario") + assignments(options)
                          + assignments(own) + strategy_words(episode, None, pmo, pmo, attacker)
                          + ["--mode=in-process"])
            info = episode.advance()
        return self._observe(episode), info

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Returns the observation, the reward, terminated, truncated and the info."""
        episode = self._episode
        if episode is None or episode.over:
            raise RunError("there is no episode under way; call reset()")
        episode.answer(self._decode(action))
        info = episode.advance()
        key, sign = _REWARDS[self._role]
        reward = float(self._reward(info) if self._reward else sign * info[key])
        return self._observe(episode), reward, self._role == "attacker" and info["alarm"], episode.over, info

    def close(self) -> None:
        """Ends the run under way."""
        self._close()
        self._episode = None

    def _observe(self, episode: Episode) -> Any:
        import numpy

        return numpy.array(episode.observation, dtype=numpy.float64)

    def _decode(self, action: Any) -> Any:
        import numpy

        if self._role == "attacker" and isinstance(action, list) and all(isinstance(it, Mapping) for it in action):
            return action
        space = self.action_space
        numbers = numpy.asarray(action, dtype=numpy.float64).reshape(-1)
        if numbers.shape != space.shape or not numpy.isfinite(numbers).all():
            raise InputError(f"an action is {space.shape[0]} finite numbers, but this is {action!r}")
        values = numpy.clip(numbers, space.low, space.high).tolist()
        if self._role != "attacker":
            return Coefficients(*values) if self._role == "pmo" else values[0]
        attacks = []
        for attack, share in zip(self._attacks, values):
            size = next((key for key in _SIZES if key in attack), None)
            if share > (0 if size else 0.5):
                attacks.append({**attack, size: share * attack[size]} if size else attack)
        return attacks


if not TYPE_CHECKING and _HAS_GYMNASIUM:
    gymnasium.register("feedermarket/Feeder-v0", entry_point="feedermarket:Env")
