title: "Figure 3.5: harvest against the power budget, by minimum rate"
certified_note: not in thesis
scenario: ch3
setting: p_max_dbm
values: [21, 22, 23, 24, 25, 26]
y_scale: log
bands: paired
default_realizations: 2500
curves:
  R1: {algorithm: mm, label: 1 bit/s/Hz per user, set: {min_rate: 1}}
  R80: {algorithm: mm, label: 80 bit/s/Hz per user, set: {min_rate: 80}}
  R95: {algorithm: mm, label: 95 bit/s/Hz per user, set: {min_rate: 95}}
  R100: {algorithm: mm, label: 100 bit/s/Hz per user, set: {min_rate: 100}}
choices:
  the printed form: {start: equal, penalty: 1000, penalty_growth: 1, extrapolate_powers: false}
  scenario: [ch3, ch3_physical]
claims:
  - says: A higher minimum rate leaves less to harvest.
    section: "3.5.4"
    test: beats
    curves: [R1, R80]
    others: R95
  - says: A higher minimum rate leaves less to harvest.
    section: "3.5.4"
    test: beats
    curves: R95
    others: R100
  - says: No method does better with a smaller budget.
    test: never_falls
    curves: [R1, R80, R95, R100]
