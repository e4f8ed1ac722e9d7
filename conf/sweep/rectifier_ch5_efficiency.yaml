title: "A real rectifier: Figure 5.5 again"
beyond_thesis: true
scenario: ch5
setting: p_max_dbm
values: [-20, -10, 0, 10, 20, 30, 40]
set: {rectifier: sms7630, antenna_rule: printed}
curves:
  A: {algorithm: mm, label: Algorithm 6}
  B: {algorithm: mm, label: "Power splitting, ρ = ${scenario.split_ratio}", set: {receiver: power_splitting}}
  C: {algorithm: mm, label: No harvesting, set: {receiver: no_harvest}}
  D: {algorithm: random}
  E: {algorithm: equal_power}
choices:
  rectifier: [sms7630, saturating, logistic, linear]
claims:
  - {says: Efficiency grows with the budget., section: "5.5.2", test: rises, curves: A}
  - says: Algorithm 6 is more efficient than every baseline.
    section: "5.5.2"
    test: beats
    curves: A
    others: [B, C, D, E]
