# The large attack under moving prices and load, with forecasts that are 2% off.
# The prices and the profile are SYNTHETIC, in the shape of a real day.
feeder: ieee123.m
prices: {file: day/prices.csv, unit: $/MWh}
profiles:
  load: {file: day/load.csv}
start: 2019-06-01T19:00
duration: 4h
forecast: {load_error: 0.02, correlation_time: 30min}
# The load scale and the generators are calibrated to the paper's state before the attack.
grid: {load_scale: 0.641, v_slack: 1.0, v_min: 0.95, v_max: 1.05}
population:
  generators:
    - {bus: 25, kw: 200, slope_usd_per_mwh: 100}
    - {bus: 40, kw: 200, slope_usd_per_mwh: 100}
    - {bus: 67, kw: 465, slope_usd_per_mwh: 78}
    - {bus: 81, kw: 200, slope_usd_per_mwh: 100}
    - {bus: 94, kw: 400, slope_usd_per_mwh: 64}
attacks:
  - {kind: generator-outage, targets: [25, 40, 81, 94], at: 2h42min, until: 3h12min}
