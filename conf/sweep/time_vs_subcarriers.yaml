title: "Time against size: Algorithms 3 and 4 (not a figure of the thesis)"
scenario: ch4
setting: subcarriers
values: [8, 16, 32, 64, 128, 256]
metric: seconds
statistic: median
x_scale: log
y_scale: log
curves:
  mm: {algorithm: mm, label: Algorithm 3}
  dual: dual
guides:
  Fourth power (Algorithm 3's order in section 4.4): 4
  First power: 1
choices:
  dual_steps: [15, 60]
  relaxed_steps: [66, 10]
  scenario: [ch4, ch4_physical]
claims:
  - says: Algorithm 4 is the cheaper one.
    section: "4.5"
    test: beats
    curves: dual
    others: mm
