defaults: [ch5, _self_]
cells: 2
users_per_cell: 2
subcarriers: 4
min_rate: 0
