"""A scenario as an environment for reinforcement learning, with Gymnasium's interface."""

from __future__ import annotations

import copy
import importlib.util
import warnings
import weakref
from typing import TYPE_CHECKING, Any, Callable, Mapping, Sequence

from . import _core
from ._arguments import Settings, Source, assignments, scratch, source_words
from ._episode import AttackerRelay, Episode, PmoRelay, Relay, SmaRelay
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
_SIZES = ("kw", "fraction", "value", "shift", "delay_ms", "probability", "load", "deviation", "change")
_EVERY_LOAD = {"kind": "load-altering", "share": 1, "fraction": 0.2}
#: A scenario's seed is at most this.
_LARGEST_SEED = 9 * 10**15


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


def _at_share(attack: Attack, share: float) -> Attack | None:
    """The attack at this share of its size. One that states no size is on above a half."""
    size = next((key for key in _SIZES if key in attack), None)
    if share <= (0 if size else 0.5):
        return None
    if size is None:
        return attack
    harmless = 1 if size == "value" and str(attack.get("mode")).strip().lower() == "scale" else 0
    return {**attack, size: (1 - share) * harmless + share * attack[size]}


def _nothing() -> None:
    """Stands for the closing of an episode while there is none."""


class Env(_Base):
    """One step is one secondary interval of an in-process run, which writes no files.

    role       action                                                    reward
    attacker   the share, 0 to 1, of each of `attacks`; or any attacks    the feeder's cost, in $
    pmo        delta, and the adder in $/MWh                              minus that cost
    sma        from -1, its least injection, over its baseline to 1       the profit of `agent`

    `observation_names` explains an observation; what is not known is 0. `reward` may replace the reward by a function
    of a step's info. An attacker's episode terminates at the first alarm, and any is truncated at the scenario's end.
    A move beyond the attacker's budget changes nothing; it warns, and the info's `refusal` says why.

    With `vary_population`, each episode draws its own SMAs from its seed. Without, all have the scenario's. Unless it
    is given, the population is fixed in the role `sma` or under `population.seed`, and else varies.

    A copy or a pickle made during an episode goes on from the same step, by repeating the actions so far.
    """

    metadata: dict[str, Any] = {"render_modes": []}

    def __init__(self, scenario: Source, role: str = "attacker", *, agent: str | None = None,
                 settings: Settings | None = None, attacks: Sequence[Attack] = (_EVERY_LOAD,),
                 reward: Callable[[Mapping[str, Any]], float] | None = None, allow_code: bool = False,
                 vary_population: bool | None = None, render_mode: str | None = None) -> None:
        import numpy

        if role.startswith("sma-"):
            role, agent = "sma", role
        if role not in _OBSERVATIONS or (role == "sma") != (agent or "").startswith("sma-"):
            raise InputError("role must be attacker, pmo, or sma with an agent such as 'sma-4-2'")
        if render_mode is not None:
            raise InputError(f"render_mode is {render_mode!r}, but Env draws nothing; pass None")
        self.render_mode = None
        self._scenario, self._role, self._agent, self._settings = scenario, role, agent, settings
        self._attacks, self._reward, self._allow_code = attacks, reward, allow_code
        self._vary_population = vary_population
        self._relay: Relay | None = None
        self._close: Callable[[], object] = _nothing
        self._is_first_episode = True
        # What repeats the episode under way: its seed, its options, and its actions, which are None if there is none.
        self._seed = 0
        self._options: Settings = {}
        self._actions: list[Any] | None = None
        self.observation_names = _OBSERVATIONS[role]
        low, high = {"attacker": ([0.0] * len(attacks), [1.0] * len(attacks)), "pmo": ([0.05, 0.0], [1.0, 200.0]),
                     "sma": ([-1.0], [1.0])}[role]
        self.action_space = _Space(numpy.array(low), numpy.array(high), dtype=numpy.float64)
        bound = numpy.full(len(self.observation_names), 1e12)
        self.observation_space = _Space(-bound, bound, dtype=numpy.float64)

    def reset(self, *, seed: int | None = None, options: Settings | None = None) -> tuple[Any, dict[str, Any]]:
        """Starts a run. `options` are further settings, and the info's `seed` is the run's.

        As in Gymnasium, `seed` also seeds `np_random`, which gives the seeds of the episodes that follow without one.
        Until then `np_random` is seeded by the operating system.
        """
        import numpy

        if not TYPE_CHECKING and _HAS_GYMNASIUM:
            super().reset(seed=seed)
        if not hasattr(self, "np_random") or (seed is not None and not _HAS_GYMNASIUM):
            self.np_random = numpy.random.default_rng(seed)
        self.close()
        self._options = copy.deepcopy(dict(options or {}))
        self._seed = self._choose_seed(seed)
        self._is_first_episode = False
        relay, info = self._start()
        self._actions = None if relay.episode.over else []
        return self._observe(relay.episode), {**info, "seed": self._seed}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Returns the observation, the reward, terminated, truncated and the info."""
        actions = self._actions
        if actions is None:
            raise RunError("there is no episode under way; call reset()")
        decision = self._decode(action)
        relay = self._relay or self._repeat(actions)
        episode = relay.episode
        episode.answer(decision)
        actions.append(decision)
        try:
            info = episode.advance(relay)
        finally:
            if episode.over:
                self._actions = None
        if self._role == "attacker" and info["refusal"]:
            warnings.warn(f"the action was refused, and the attacks before it go on: {info['refusal']}", stacklevel=2)
        key, sign = _REWARDS[self._role]
        reward = float(self._reward(info) if self._reward else sign * info[key])
        return self._observe(episode), reward, self._role == "attacker" and info["alarm"], episode.over, info

    def render(self) -> None:
        """There is nothing to draw."""

    def close(self) -> None:
        """Ends the run under way."""
        self._close()
        self._relay = None
        self._actions = None

    def __getstate__(self) -> dict[str, Any]:
        actions = None if self._actions is None else list(self._actions)
        return {**vars(self), "_relay": None, "_close": _nothing, "_actions": actions}

    def _choose_seed(self, seed: int | None) -> int:
        """The run's: reset's own, else one in the options, else the settings' for the first episode, else a draw."""
        if seed is None and "seed" in self._options:
            return int(self._options["seed"])
        if seed is None and self._is_first_episode and self._settings and "seed" in self._settings:
            return int(self._settings["seed"])
        if seed is None or seed > _LARGEST_SEED:
            return int(self.np_random.integers(_LARGEST_SEED))
        return int(seed)

    def _own_settings(self, scenario_words: list[str]) -> dict[str, Any]:
        own: dict[str, Any] = {"seed": self._seed}
        if self._vary_population:
            own["population.seed"] = self._seed
        elif self._vary_population is not None or self._role == "sma":
            # A seed among the options is the episode's, and not the population's.
            options = {key: value for key, value in self._options.items() if key != "seed"}
            try:
                own["population.seed"] = _core.population_seed(scenario_words + assignments(options))
            except _core.BadInput as error:
                raise InputError(str(error)) from None
        if self._role == "pmo":
            own["mitigation.max_hold"] = "366d"
        return own

    def _start(self) -> tuple[Relay, dict[str, Any]]:
        episode = Episode(self._allow_code)
        self._close = weakref.finalize(self, episode.close)
        pmo = PmoRelay(episode) if self._role == "pmo" else None
        attacker = AttackerRelay(episode) if self._role == "attacker" else None
        relay = pmo or attacker or SmaRelay(episode)
        with scratch() as folder:
            scenario_words = source_words(self._scenario, self._settings, folder, "scenario")
            own = self._own_settings(scenario_words)
            if self._role == "sma":
                episode.code = episode.give(relay, "bidder")
                own["strategies.bidders"] = [{"targets": [self._agent], "class": episode.code}]
            episode.start(scenario_words + assignments(self._options) + assignments(own)
                          + strategy_words(episode, None, pmo, pmo, attacker) + ["--mode=in-process"])
            info = episode.advance(relay)
        self._relay = relay
        return relay, info

    def _repeat(self, actions: Sequence[Any]) -> Relay:
        """Brings a copy to the step at which it was made."""
        relay, _ = self._start()
        for action in actions:
            relay.episode.answer(action)
            relay.episode.advance(relay)
        return relay

    def _observe(self, episode: Episode) -> Any:
        import numpy

        return numpy.array(episode.observation, dtype=numpy.float64)

    def _decode(self, action: Any) -> Any:
        import numpy

        if self._role == "attacker" and isinstance(action, list) and all(isinstance(it, Mapping) for it in action):
            return [copy.deepcopy(dict(attack)) for attack in action]
        space = self.action_space
        numbers = numpy.asarray(action, dtype=numpy.float64).reshape(-1)
        if numbers.shape != space.shape or not numpy.isfinite(numbers).all():
            raise InputError(f"an action is {space.shape[0]} finite numbers, but this is {action!r}")
        values = numpy.clip(numbers, space.low, space.high).tolist()
        if self._role != "attacker":
            return Coefficients(*values) if self._role == "pmo" else values[0]
        attacks = [_at_share(attack, share) for attack, share in zip(self._attacks, values)]
        return [attack for attack in attacks if attack is not None]


if not TYPE_CHECKING and _HAS_GYMNASIUM:
    gymnasium.register("feedermarket/Feeder-v0", entry_point="feedermarket:Env")
