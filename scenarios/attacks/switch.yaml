# A hijacked breaker closes a tie, and ignores its operator. The PMO opens the loop at another switch.
feeder: ../small-ties.m
prices: {constant: 40}
duration: 30min
switching: {switches: all}
attacks:
  - {kind: switch, links: [{from: 7, to: 9}], state: closed, at: 7min, until: 22min}
