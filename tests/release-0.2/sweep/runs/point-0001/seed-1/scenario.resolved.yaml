grid:
  model: balanced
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
  scheme: in-turn
  exchange: sync
duration: 1200s
secondary:
  period: 60s
  rules: merit-order
  tolerance: 0.01
  tariff_band: 0.05
  tariff_cap_usd_per_mwh: 200
  tariff_cap_usd_per_mvarh: 20
  budget_horizon: 86400s
  score_window: 15
  score_tolerance: 0.02
mitigation:
  response: 5s
  rule: closed-loop
  kappa: 1
  threshold_kw: 38.4
  tolerance: 0.01
  max_rounds: 15
  max_hold: 14400s
  probe: 300s
prices:
  file: /tmp/study/prices.csv
  gaps: error
  q_share: 0.1
start: "2019-06-01T11:00:00"
profiles:
  load:
    file: /tmp/study/load.csv
    gaps: error
    repeat: false
population:
  habit:
    lapse_chance: [0, 0.1]
    noise: 0.005
    lapse_size: 0.1
  smas_per_smo: [2, 2]
  flexibility: [0.15, 0.3]
  disutility_usd_per_mwh: [350, 700]
  shiftable:
    share: 0.3
    payback: 7200s
  generators:
    - bus: 5
      kvar: 80
      kw: 200
      ramp_kw_per_min: 0
      cost_usd_per_mwh: 0
      slope_usd_per_mwh: 65
  pv:
    share: 0
    size: [0.5, 1.5]
  batteries:
    share: 0.4
    size: [0.3, 0.6]
    hours: [2, 4]
    efficiency: 0.9
    soc: 0.5
detection:
  method: cumulative
  use_schedule: true
defences:
  plausibility: true
  isolation: true
  bid_margin: 0.5
  price_range_usd_per_mwh: [-500, 2000]
  private_seeds: true
network:
  preset: lte
  tries: 16
  mail_wait: 2s
  compute_ms: 0
  buffer_ms: 500
  wall_clock: false
  trace: false
  transport: tcp
  give_up: 30s
  recovery: autonomous
attacks:
  - kind: load-altering
    at: 420s
    until: 720s
    share: 0.5
    fraction: 0.25
impact:
  twin: true
forecast:
  load_error: 0
  pv_error: 0
  correlation_time: 1800s
  common_share: 0.5
settlement:
  rebate: true
