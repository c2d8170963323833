# How many attacked feeders does it take to reach load shedding, and does the market's mitigation come in time?
#   feedermarket sweep scenarios/frequency-study.yaml --vary system.copies=200,400,460,480,600,800,900,1000 \
#     --vary 'mitigation={rule: off},{response: 5s},{response: 500ms}' --vary network.preset=fibre,lte,rf-mesh --out results/frequency
feeder: ieee123.m
prices: {constant: 40}
start: 2019-08-03T19:00
duration: 12min
grid: {load_scale: 0.5, v_slack: 1.04, v_min: 0.9, v_max: 1.05}
primary: {solver: newton}
network: {preset: fibre, compute_ms: 1}
impact: {twin: false}
profiles: {temperature: {constant: 32}}
population:
  generators:
    - {bus: 67, kw: 465, slope_usd_per_mwh: 78}
    - {bus: 94, kw: 400, slope_usd_per_mwh: 64}
  air_conditioners: {count: 170, setpoint_c: [23, 25]}
  water_heaters: {count: 130}
# A made-up system of six machines.
system: {machines: system.csv, load_mw: 4000, copies: 400}
attacks:
  - {kind: load-altering, device: air-conditioner, share: 1, at: 7min}
  - {kind: load-altering, device: water-heater, share: 1, at: 7min}
