import subprocess
import sys
import threading
from pathlib import Path

import pytest

import feedermarket as fm


def play(env, action, seed=1):
    observation, _ = env.reset(seed=seed)
    assert env.observation_space.contains(observation)
    steps = [env.step(action)]
    while not (steps[-1][2] or steps[-1][3]):
        steps.append(env.step(action))
    return steps


def total(steps):
    return sum(step[1] for step in steps)


def test_an_idle_attacker_is_rewarded_with_the_runs_cost(small):
    env = fm.Env(small, role="attacker", settings={"attacks": []})
    steps = play(env, [0])
    assert len(steps) == 20
    assert total(steps) == pytest.approx(fm.run(small, {"attacks": []}).summary["metrics"]["cost_usd"], abs=1e-3)
    assert total(play(env, [0])) == total(steps) != total(play(env, [0], seed=2))
    assert play(env, [1])[-1][2]
    env.close()


def test_the_pmo_and_an_sma_move_what_they_control(small):
    pmo = fm.Env(small, role="pmo")
    assert play(pmo, [0.5, 0])[3][4]["import_kw"] < play(pmo, [1, 0])[3][4]["import_kw"] - 100
    sma = fm.Env(small, role="sma", agent="sma-9-4", settings={"population.smas_per_smo": 4})
    assert total(play(sma, [0.3])) > total(play(sma, [0])) + 0.1 > total(play(sma, [1]))
    with pytest.raises(fm.RunError, match="reset"):
        sma.step([0])


def test_an_abandoned_episode_leaves_no_thread(small):
    before = set(threading.enumerate())
    env = fm.Env(small, role="pmo")
    env.reset()
    env.step(env.action_space.sample())
    with pytest.raises(fm.InputError):
        env.step([float("nan"), 0])
    del env
    assert set(threading.enumerate()) <= before
    with pytest.raises(fm.InputError, match="sma-4-99"):
        fm.Env(small, role="sma-4-99").reset()


def test_it_registers_with_gymnasium_and_ends_with_the_interpreter(small):
    Path("gymnasium.py").write_text(
        "from types import SimpleNamespace as N\nregistry = {}\nspaces = N(Box=lambda low, high, dtype: None)\n"
        "class Env:\n    def reset(self, seed): pass\ndef register(id, entry_point): registry[id] = entry_point\n")
    script = (f"import feedermarket as fm, gymnasium as g; env = fm.Env({str(small)!r}); env.reset();"
              "print(isinstance(env, g.Env), g.registry)")
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (0, "True {'feedermarket/Feeder-v0': 'feedermarket:Env'}\n")
