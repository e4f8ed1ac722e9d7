kind: cdf
scenario: ch5
metric: user_rate
x_unit: Mbit/s
set: {realizations: 20, p_max_dbm: 20}
legend: lower right
curves: {mm: mm, certified: certified}
