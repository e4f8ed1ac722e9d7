title: "A real rectifier: Figure 5.9 again, without method D"
beyond_thesis: true
scenario: ch5
setting: p_max_dbm
values: [-20, -10, 0, 10, 20, 30, 40]
metric: harvest_w
y_scale: log
statistic: median
set: {rectifier: sms7630, antenna_rule: printed}
curves:
  A: {algorithm: mm, label: Algorithm 6}
  B:
    algorithm: split_search
    label: Power splitting, ρ optimised
    set: {receiver: power_splitting, split_range: [0.1, 0.9]}
  C:
    algorithm: split_search
    label: Power splitting, three ρ
    set: {receiver: power_splitting, split_range: [0.1, 0.9], ratios: [0.25, 0.5, 0.75]}
choices:
  rectifier: [sms7630, saturating, logistic, linear]
claims:
  - says: Harvest grows with the budget for every method.
    section: "5.5.6"
    test: rises
    curves: [A, B, C]
  - says: Algorithm 6 harvests more than either kind of power splitting.
    section: "5.5.6"
    test: beats
    curves: A
    others: [B, C]
