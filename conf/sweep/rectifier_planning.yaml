title: "A real rectifier: harvest when planned as linear, and planned for it"
beyond_thesis: true
scenario: ch3
setting: p_max_dbm
values: [10, 15, 20, 25, 30, 35, 40, 45, 50]
y_scale: log
bands: paired
statistic: median  # Near the diode's threshold, a few draws make up most of a mean.
default_realizations: 500
set: {rectifier: sms7630}
curves:
  certified: {algorithm: certified, label: Planned for the rectifier}
  mm: {algorithm: mm, label: Planned as linear (Algorithm 2)}
choices:
  rectifier: [sms7630, saturating, logistic]
claims:
  - says: Up to 25 dBm, planning as linear costs under 5%.
    test: equals
    curves: mm
    others: certified
    until: 25
    margin: 0.05
  - says: From 35 dBm on, planning for the rectifier harvests more.
    test: beats
    curves: certified
    others: mm
    since: 35
