title: WMMSE beside Algorithm 3
scenario: ch4
setting: p_max_dbm
values: [0, 10, 20, 30]
set: {min_rate: 0, harvesters_per_cell: 0, realizations: 20}
curves:
  mm: mm
  wmmse: wmmse
claims:
  - {says: Algorithm 3 beats WMMSE., test: beats, curves: mm, others: wmmse}
