# A nine-bus feeder that loses one of its two generators for nine minutes. It runs in about a second.
feeder: small.m
prices: {constant: 40}
duration: 20min
population:
  generators:
    - {bus: 5, kw: 200, slope_usd_per_mwh: 65}
    - {bus: 9, kw: 200, slope_usd_per_mwh: 100}
attacks:
  - {kind: generator-outage, targets: [5], at: 7min, until: 16min}
