feeder: small.m
prices: {file: prices.csv}
profiles: {load: {file: load.csv}}
duration: 20min
network: {preset: lte}
population:
  smas_per_smo: 2
  batteries: {share: 0.4}
  shiftable: {share: 0.3}
  generators: [{bus: 5, kw: 200, slope_usd_per_mwh: 65}]
attacks:
  - {kind: load-altering, share: 0.5, fraction: 0.25, at: 7min, until: 12min}
