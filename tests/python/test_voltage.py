import feedermarket as fm


class VoltVar(fm.Bidder):
    def act(self, outlook, award):
        aim = super().act(outlook, award)
        return aim if outlook.v_pu is None else fm.Power(aim.kw, 1000 * (1 - outlook.v_pu))


def test_a_bidder_sees_its_own_voltage(small):
    settings = {"duration": "5min", "attacks": [], "population.smas_per_smo": 1, "population.habit.noise": 0,
                "population.habit.lapse_chance": 0}
    result = fm.run(small, settings, bidders={"sma-5-2": VoltVar()}, out="out", quiet=True)
    schedules = result.table("schedules")
    voltages = result.table("voltages")
    first_pu = voltages[voltages.bus == "5"].v_pu.iloc[0]
    assert abs(schedules[schedules.agent == "sma-5-2"].actual_kvar.iloc[1] - 1000 * (1 - first_pu)) < 0.01
