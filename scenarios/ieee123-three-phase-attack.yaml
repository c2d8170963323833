# The paper's large attack on the unbalanced feeder, with its regulators at work and prices by phase.
feeder: ieee123.dss
prices: {constant: 40}
start: 2019-08-03T17:00
duration: 30min
seed: 1
grid: {model: three-phase, load_scale: 0.641, v_min: 0.95, v_max: 1.06}
primary: {solver: newton}
population:
  generators:
    - {bus: 25, kw: 200, slope_usd_per_mwh: 100}
    - {bus: 40, kw: 200, slope_usd_per_mwh: 100}
    - {bus: 67, kw: 465, slope_usd_per_mwh: 78}
    - {bus: 81, kw: 200, slope_usd_per_mwh: 100}
    - {bus: 94, kw: 400, slope_usd_per_mwh: 64}
attacks:
  - {kind: generator-outage, targets: [25, 40, 81, 94], at: 7min, until: 22min}
