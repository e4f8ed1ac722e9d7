title: "Figure 5.7: energy efficiency against distance"
certified_note: not in thesis
scenario: ch5
setting: user_distance_m
values: [5, 10, 15, 20]
set: {antenna_rule: printed}  # One rule for every curve.
curves:
  A: {algorithm: mm, label: Algorithm 6}
  B: {algorithm: mm, label: "Power splitting, ρ = ${scenario.split_ratio}", set: {receiver: power_splitting}}
  C: {algorithm: mm, label: No harvesting, set: {receiver: no_harvest}}
  D: {algorithm: random}
choices:
  site_spacing_m: [40, 200]
  circuit_power_per: [site, link]
  split_ratio: [0.5, 0.1]
  the printed form: {start: equal, penalty: 1000, penalty_growth: 1, extrapolate_powers: false}
  scenario: [ch5, ch5_physical]
claims:
  - says: Efficiency falls with distance.
    section: "5.5.4"
    test: falls
    curves: A
  - says: Algorithm 6 is more efficient than every baseline.
    section: "5.5.4"
    test: beats
    curves: A
    others: [B, C, D]
