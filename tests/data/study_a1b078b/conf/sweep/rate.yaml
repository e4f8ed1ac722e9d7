scenario: small
setting: harvesters_per_cell
values: [0, 1]
ceiling: false
metric: sum_rate
set: {realizations: 2, problem: throughput}
curves: {spread: spread, dual: my_dual}
