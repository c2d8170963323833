# One primary-market clearing on the nine-bus feeder: feedermarket clear scenarios/clearing/case.yaml
feeder: ../small.m
bids: bids.csv
lmp_p: 40
lmp_q: 4
loss_weight: 10
line_limits:
  - {from: 2, to: 8, kva: 150}
