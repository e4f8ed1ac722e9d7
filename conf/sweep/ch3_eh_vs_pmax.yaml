title: "Figure 3.2: harvest against the power budget"
certified_note: not in thesis
scenario: ch3
setting: p_max_dbm
values: [10, 15, 20, 25, 30, 35, 40]
y_scale: log
bands: paired
default_realizations: 2000
curves:
  A: {algorithm: mm, label: Algorithm 2}
  B: {algorithm: greedy}
  C: {algorithm: greedy, label: "Power splitting, ρ = ${scenario.split_ratio}", set: {receiver: power_splitting}}
  D: {algorithm: equal_power, label: "Equal power, optimised"}
  E: {algorithm: random_split, label: "Equal power, random"}
choices:
  split_ratio: [0.5, 0.9]
  the printed form: {start: equal, penalty: 1000, penalty_growth: 1, extrapolate_powers: false}
  scenario: [ch3, ch3_physical]
claims:
  - says: Harvest grows with the power budget.
    section: "3.5.1"
    test: rises
    curves: A
  - says: It never falls on the way.
    section: "3.5.1"
    test: never_falls
    curves: A
  - says: Algorithm 2 harvests more than every baseline.
    section: "3.5.1"
    test: beats
    curves: A
    others: [B, C, D, E]
    why: >-
      At 30 dBm the rates take at most 22 nW of the 1 W budget. Algorithm 2 reaches the ceiling, so
      the greedy split ties with it because both are optimal.
  - says: The greedy split harvests more than fixed power splitting.
    section: "3.5.1"
    test: beats
    curves: B
    others: C
  - says: Equal power with a random split harvests least.
    section: "3.5.1"
    test: beats
    curves: [B, C, D]
    others: E
  - says: No method does better with a smaller budget.
    test: never_falls
    curves: [B, C, D, E]
