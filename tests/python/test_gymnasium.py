"""Against the real Gymnasium, where it is installed."""

import functools

import pytest

import feedermarket as fm

gymnasium = pytest.importorskip("gymnasium")

ROLES = [{"role": "attacker"}, {"role": "pmo"}, {"role": "sma", "agent": "sma-4-2"}]


@pytest.mark.parametrize("role", ROLES, ids=lambda role: role["role"])
def test_it_passes_the_checker(small, role):
    from gymnasium.utils.env_checker import check_env

    env = gymnasium.make("feedermarket/Feeder-v0", scenario=small, render_mode=None, **role)
    check_env(env.unwrapped)
    env.reset(seed=5)
    assert env.unwrapped.np_random_seed == 5
    env.close()


@pytest.mark.parametrize("seed", [1, None])
@pytest.mark.parametrize("kind", ["sync", "fork", "spawn"])
def test_the_members_of_a_vector_never_replay_an_episode(small, kind, seed):
    makers = [functools.partial(fm.Env, small, "pmo", settings={"duration": "2min", "attacks": []})] * 3
    envs = (gymnasium.vector.SyncVectorEnv(makers) if kind == "sync"
            else gymnasium.vector.AsyncVectorEnv(makers, context=kind))
    observations, info = envs.reset(seed=seed)
    seeds, imports_kw = list(info["seed"]), list(observations[:, 2])
    while len(seeds) < 9:
        observations, _, _, _, info = envs.step([[1.0, 0.0]] * 3)
        if "seed" in info:
            seeds += list(info["seed"])
            imports_kw += list(observations[:, 2])
    envs.close()
    assert len(set(seeds)) == len(set(imports_kw)) == 9
