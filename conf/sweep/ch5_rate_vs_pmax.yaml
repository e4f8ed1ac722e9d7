title: "Figure 5.8: sum rate against the power budget"
scenario: ch5
setting: p_max_dbm
values: [-20, -10, 0, 10, 20, 30, 40]
metric: sum_rate
set: {antenna_rule: printed}  # One rule for every curve.
curves:
  A: {algorithm: mm, label: Algorithm 6}
  B: {algorithm: alternating}
  C: {algorithm: random}
  D: {algorithm: equal_power}
choices:
  site_spacing_m: [40, 200]
  circuit_power_per: [site, link]
  silence_slots: [true, false]
  the printed form: {start: equal, penalty: 1000, penalty_growth: 1, extrapolate_powers: false}
  scenario: [ch5, ch5_physical]
claims:
  - says: The sum rate grows with the budget up to 30 dBm.
    section: "5.5.5"
    test: rises
    curves: A
    until: 30
  - says: It starts to saturate at 30 dBm, here taken as a slope lower by a tenth.
    section: "5.5.5"
    test: slows
    curves: A
    knee: 30
    margin: 0.1
  - says: Controlling power carries more than full power does.
    section: "5.5.5"
    test: beats
    curves: A
    others: D
  - says: Algorithm 6 is superior to the other baselines.
    section: "5.6"
    test: beats
    curves: A
    others: [B, C]
