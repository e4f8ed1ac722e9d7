title: "Algorithm 3 as printed, and as tuned here"
beyond_thesis: true
scenario: ch4
setting: p_max_dbm
values: [20, 25, 30, 35, 40, 45]
caption: >-
  The printed form has a constant penalty, an equal start and plain steps. The thesis gives no value
  for the penalty, which is in objectives per site and subcarrier here.
curves:
  tuned: {algorithm: mm, label: Tuned}
  printed:
    algorithm: mm_printed
    label: "As printed, penalty of ${algorithm.penalty}"
    set: {start: equal, penalty_growth: 1, extrapolate_powers: false}
  gentle:
    algorithm: mm_printed
    label: "As printed, penalty of ${algorithm.penalty}"
    set: {start: equal, penalty_growth: 1, extrapolate_powers: false, penalty: 1}
  random: random
choices:
  site_spacing_m: [40, 200]
  scenario: [ch4, ch4_physical]
claims:
  - says: The tuned form carries more than the printed one.
    test: beats
    curves: tuned
    others: [printed, gentle]
  - says: The printed form beats random assignment with power control.
    section: "4.6.2"
    test: beats
    curves: [printed, gentle]
    others: random
