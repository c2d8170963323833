# The upper voltage limit binds at bus d, directly behind the regulator.
feeder: regulated.dss
prices: {constant: 40}
start: 2019-06-01T12:00
duration: 1min
grid: {model: three-phase, v_min: 0.9, v_max: 1.04, widen_limits: false}
