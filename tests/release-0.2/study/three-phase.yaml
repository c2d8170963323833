feeder: feeder.dss
grid: {model: three-phase}
prices: {constant: 40}
start: 2019-06-01T11:00
duration: 4min
primary: {solver: newton}
population: {smas_per_smo: 1}
attacks:
  - {kind: generator-outage, targets: [dairy], fraction: 0.4, at: 1min, until: 3min}
