scenario: ch5
setting: cells
values: [1]
ceiling: false
set: {subcarriers: 4, users_per_cell: 2}
curves:
  alternating: my_alternating
  max_rate: my_max_rate
  split_search: {algorithm: my_split_search, set: {receiver: power_splitting, split_range: [0.1, 0.9]}}
