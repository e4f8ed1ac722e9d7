title: "A real rectifier: Figure 3.2 again"
beyond_thesis: true
scenario: ch3
setting: p_max_dbm
values: [10, 15, 20, 25, 30, 35, 40]
y_scale: log
bands: paired
statistic: median  # Near the diode's threshold, a few draws make up most of a mean.
default_realizations: 500
set: {rectifier: sms7630}
curves:
  A: {algorithm: mm, label: Algorithm 2}
  B: {algorithm: greedy}
  C: {algorithm: greedy, label: "Power splitting, ρ = ${scenario.split_ratio}", set: {receiver: power_splitting}}
  D: {algorithm: equal_power, label: "Equal power, optimised"}
  E: {algorithm: random_split, label: "Equal power, random"}
choices:
  rectifier: [sms7630, saturating, logistic, linear]
claims:
  - {says: Harvest grows with the power budget., section: "3.5.1", test: rises, curves: A}
  - says: Algorithm 2 harvests more than every baseline.
    section: "3.5.1"
    test: beats
    curves: A
    others: [B, C, D, E]
  - says: Equal power with a random split harvests least.
    section: "3.5.1"
    test: beats
    curves: [B, C, D]
    others: E
  - says: Algorithm 2 is within 1% of the optimum.
    test: equals
    curves: A
    others: certified
