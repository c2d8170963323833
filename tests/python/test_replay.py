import pytest

import feedermarket as fm


class Botnet(fm.Attacker):
    def act(self, view):
        attack = {"kind": "load-altering", "share": 0.4, "fraction": 0.3}
        return [attack] if 120 <= view.time_s < 480 else []


@pytest.mark.parametrize("private_seeds", [True, False])
def test_a_replay_has_the_victims_of_the_live_attack(small, differing, private_seeds):
    settings = {"attacks": [], "duration": "10min", "defences.private_seeds": private_seeds}
    live = fm.run(small, settings, attacker=Botnet(), out="live")
    replay = fm.run("live/replay.yaml", out="replay")
    assert live.summary["impacts"][0]["targets"] == replay.summary["impacts"][0]["targets"]
    assert differing("live", "replay") == []


def test_a_live_attack_is_scored_without_a_twin(small):
    result = fm.run(small, {"attacks": [], "duration": "10min", "impact.twin": False}, attacker=Botnet())
    assert (result.summary["metrics"]["detected"], result.summary["metrics"]["time_to_detect_s"]) == (1, 0)
    assert result.summary["incidents"][0]["pre_attack"]["time_s"] == 60
