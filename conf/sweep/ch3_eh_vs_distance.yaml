title: "Figure 3.3: harvest against distance"
certified_note: not in thesis
scenario: ch3
setting: user_distance_m
values: [5, 8, 11, 14, 17, 20]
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
  - says: Harvest falls with distance.
    section: "3.5.2"
    test: falls
    curves: A
  - says: Algorithm 2 harvests more than every baseline.
    section: "3.5.2"
    test: beats
    curves: A
    others: [B, C, D, E]
    why: >-
      Algorithm 2 and the greedy split both lie on the ceiling.
