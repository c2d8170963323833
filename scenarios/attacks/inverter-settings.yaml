# The volt-var curves of the PV inverters are squeezed into a step, and the voltage of the three-phase feeder oscillates.
feeder: ../ieee123.dss
prices: {constant: 40}
start: 2019-08-03T12:00
duration: 10min
grid: {model: three-phase, load_scale: 0.641, v_min: 0.95, v_max: 1.06}
primary: {solver: newton}
population:
  smas_per_smo: 1
  pv: {share: 0.6, inverter: {volt_var: true, volt_watt: true}}
attacks:
  - {kind: inverter-settings, squeeze: 0.001, at: 6min, until: 8min}
