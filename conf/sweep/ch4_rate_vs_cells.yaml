title: "Figure 4.7: sum rate against the number of cells"
certified_note: not in thesis
scenario: ch4
setting: cells
values: [3, 4, 5, 6, 7]
# With many cells Algorithm 3 gains from a slower penalty than its default.
set: {penalty: 0.001, penalty_growth: 1.1, relaxed_steps: 150}
curves:
  mm: {algorithm: mm, label: Algorithm 3}
  dual: dual
  alternating: alternating
choices:
  site_spacing_m: [40, 200]
  min_harvest_dbm: [-30, -50]
  start: [zero, equal]
  max_interference_dbm: [-30, -40]
  silence_slots: [true, false]
  the printed form: {start: equal, penalty: 1000, penalty_growth: 1, extrapolate_powers: false}
  scenario: [ch4, ch4_physical]
claims:
  - says: The sum rate grows with the number of cells.
    section: "4.6.4"
    test: rises
    curves: mm
    why: >-
      With base stations 40 m apart, more cells add little: the certified rate goes from 566 bit/s/Hz at
      three cells to 588 at seven. Algorithm 3 falls further behind it, from 542 to 521.
  - says: Algorithm 3 beats Algorithm 4 and alternating search.
    section: "4.6.4"
    test: beats
    curves: mm
    others: [dual, alternating]
