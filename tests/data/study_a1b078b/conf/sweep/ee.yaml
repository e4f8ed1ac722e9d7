scenario: small
setting: p_max_dbm
values: [10]
set: {realizations: 2, seed: 5}
curves:
  spread: spread
  mm: my_mm
  alternating: my_alternating
  max_rate: my_max_rate
  random: my_random
  split_search: {algorithm: my_split_search, set: {receiver: power_splitting, split_range: [0.1, 0.9]}}
claims:
  - {says: MM wins., test: beats, curves: mm, others: spread}
