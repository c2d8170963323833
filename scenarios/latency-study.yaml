# How fast does each solver mitigate the large attack on each kind of network?
#   feedermarket sweep scenarios/latency-study.yaml --vary network.preset=fibre,lte,rf-mesh --seeds 5 --out results/latency \
#     --vary 'primary={scheme: in-turn},{scheme: simultaneous},{solver: newton},{solver: central},{exchange: async}'
feeder: ieee123.m
prices: {constant: 40}
start: 2019-08-03T17:00
duration: 30min
seed: 1
# The load scale and the generators are calibrated to the paper's state before the attack.
grid: {load_scale: 0.641, v_slack: 1.0, v_min: 0.95, v_max: 1.05}
population:
  generators:
    - {bus: 25, kw: 200, slope_usd_per_mwh: 100}
    - {bus: 40, kw: 200, slope_usd_per_mwh: 100}
    - {bus: 67, kw: 465, slope_usd_per_mwh: 78}
    - {bus: 81, kw: 200, slope_usd_per_mwh: 100}
    - {bus: 94, kw: 400, slope_usd_per_mwh: 64}
network: {preset: lte, compute_ms: 1}
attacks:
  - {kind: generator-outage, targets: [25, 40, 81, 94], at: 7min, until: 22min}
