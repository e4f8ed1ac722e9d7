scenario: max_min
setting: p_max_dbm
values: [25, 30, 35]
set: {realizations: 20}
curves:
  fair: {algorithm: bisection, label: Max-min}
  usual: {algorithm: wmmse, label: WMMSE for the sum rate}
