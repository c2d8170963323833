feeder: small.m
prices: {constant: 40}
duration: 6min
population:
  smas_per_smo: 2
  generators:
    - {bus: 5, kw: 200, slope_usd_per_mwh: 65}
    - {bus: 9, kw: 200, slope_usd_per_mwh: 100}
attacks:
  - {kind: generator-outage, targets: [5], at: 2min, until: 4min}
