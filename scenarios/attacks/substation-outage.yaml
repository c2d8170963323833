# The transmission system fails. A generator holds up the feeder as an island, and load is shed in order of value.
feeder: ../small-ties.m
prices: {constant: 40}
duration: 30min
population:
  generators:
    - {bus: 5, kw: 500, slope_usd_per_mwh: 65, grid_forming: true}
  devices:
    - {bus: 9, kind: load, kw: 50, value_usd_per_mwh: 50000}
attacks:
  - {kind: substation-outage, at: 7min, until: 22min}
