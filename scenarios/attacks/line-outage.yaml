# A line is lost. The PMO closes a tie to the buses beyond it, and opens the tie again when the line is back.
feeder: ../small-ties.m
prices: {constant: 40}
duration: 30min
attacks:
  - {kind: line-outage, links: [{from: 3, to: 6}], at: 7min, until: 22min}
