scenario: beamforming
setting: min_rate
values: [1]
ceiling: false
set: {users_per_cell: 2}
curves: {best: my_certified, matched: my_matched, rates: my_rate_optimal, zero_forcing: my_zero_forcing}
