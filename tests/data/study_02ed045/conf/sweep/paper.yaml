scenario: ch5
setting: p_max_dbm
values: -20:10:20
metric: sum_rate
set: {realizations: 20}
size: two_columns
y_unit: Mbit/s
y_limits: [0, null]
curves:
  switching: {algorithm: mm, label: Antenna switching, color: black, line: dashdot, marker: D}
  splitting:
    algorithm: mm
    label: 'Power splitting, $\rho = 0.5$'
    set: {receiver: power_splitting, split_ratio: 0.5}
