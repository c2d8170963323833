grid:
  v_slack: 1.02
  load_scale: 1
  widen_limits: auto
feeder: /tmp/study/small.m
seed: 1
primary:
  period: 300s
  deadline: 300s
  solver: nst-pac
  loss_weight: 10
  max_iterations: 0
  tolerance: 1
  masked: true
  exchange: sync
duration: 360s
secondary:
  period: 60s
  rules: practical
  tolerance: 0.01
  tariff_band: 0.05
  tariff_cap_usd_per_mwh: 200
  tariff_cap_usd_per_mvarh: 20
  budget_horizon: 86400s
  score_window: 15
  score_tolerance: 0.02
mitigation:
  response: 5s
  rule: off
  kappa: 1
  threshold_kw: 43.2
  tolerance: 0.01
  max_rounds: 15
  max_hold: 14400s
prices:
  constant: 40
  q_share: 0.1
start: "2019-01-01T00:00"
population:
  habit:
    lapse_chance: [0, 0.1]
    noise: 0.005
    lapse_size: 0.1
  smas_per_smo: [2, 2]
  flexibility: [0.15, 0.3]
  disutility_usd_per_mwh: [350, 700]
  shiftable:
    share: 0
    payback: 7200s
  generators:
    - bus: 5
      kvar: 80
      kw: 200
      ramp_kw_per_min: 0
      cost_usd_per_mwh: 0
      slope_usd_per_mwh: 65
    - bus: 9
      kvar: 80
      kw: 200
      ramp_kw_per_min: 0
      cost_usd_per_mwh: 0
      slope_usd_per_mwh: 100
  pv:
    share: 0
    size: [0.5, 1.5]
  batteries:
    share: 0
    size: [0.3, 0.6]
    hours: [2, 4]
    efficiency: 0.9
    soc: 0.5
defences:
  plausibility: true
  isolation: true
  bid_margin: 0.5
  price_range_usd_per_mwh: [-500, 2000]
network:
  tries: 16
  mail_wait: 2s
  compute_ms: 0
  buffer_ms: 500
  wall_clock: false
  trace: false
attacks:
  - kind: generator-outage
    at: 120s
    until: 240s
    fraction: 1
    targets: [5]
impact:
  twin: true
