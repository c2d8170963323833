# Two breakers are hijacked and opened, one after the other. The PMO restores what a tie can reach, and a microgrid
# holds up the rest. Its supply is short, so it serves its hospital first.
feeder: ieee123-ties.dss
prices: {constant: 40}
start: 2019-08-03T17:00
duration: 40min
seed: 1
grid: {model: three-phase, load_scale: 0.641, v_min: 0.95, v_max: 1.06}
primary: {solver: newton}
population:
  generators:
    - {bus: 25, kw: 200, slope_usd_per_mwh: 100}
    - {bus: 67, kw: 300, kvar: 250, slope_usd_per_mwh: 78, grid_forming: true}
  devices:
    - {bus: 76, kind: load, kw: 90, value_usd_per_mwh: 50000}
    - {bus: 81, kind: battery, kw: 150, kwh: 300}
attacks:
  - {kind: switch, links: [{from: 97, to: 197}], state: open, at: 4min, until: 28min}
  - {kind: switch, links: [{from: 60, to: 160}], state: open, at: 12min, until: 28min}
