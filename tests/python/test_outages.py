import feedermarket as fm


class Breaker(fm.Attacker):
    def act(self, view):
        attack = {"kind": "switch", "links": [{"from": "3", "to": "6"}], "state": "open"}
        return [attack] if 120 <= view.time_s < 300 else []


def test_an_attacker_opens_a_breaker(small):
    result = fm.run(small, {"duration": "8min", "attacks": []}, attacker=Breaker(), out="out", quiet=True)
    pcc = result.table("pcc")
    assert list(pcc[pcc.unserved_kw > 0].time_s.iloc[[0, -1]]) == [120, 240]
    assert list(result.table("lines").closed) == [0, 1]
    assert set(result.table("supply").bus) == {"6", "7"}
    assert result.summary["metrics"]["time_to_restore_service_s"] == 180
