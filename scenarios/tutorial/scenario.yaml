# The tutorial's scenario. The feeder, the prices and the profiles are all synthetic.
feeder: feeder.dss
grid: {model: three-phase}
prices: {file: ../day/prices.csv}
profiles:
  load: {file: ../day/load.csv}
  pv: {file: ../day/pv.csv}
start: 2019-06-01T09:00
duration: 3h
population:
  shiftable: {share: 0.3}
attacks:
  - {kind: generator-outage, targets: [dairy], fraction: 0.6, at: 62min, until: 92min}
