scenario: ch3
setting: min_rate
values: [1]
ceiling: false
set: {subcarriers: 6}
curves: {mm: my_mm, best: my_certified, even: my_equal_power, greedy: my_greedy, random: my_random_split}
