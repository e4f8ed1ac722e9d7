scenario: ch3
setting: min_rate
values: [1]
ceiling: false
set: {channel_file: gains.npy, channel_axes: [realization, subcarrier, user]}
curves: {spread: spread, best: my_certified, D: my_equal_power, B: my_greedy, E: my_random_split}
