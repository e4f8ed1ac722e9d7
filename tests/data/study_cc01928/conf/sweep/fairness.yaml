scenario: ch4
setting: cells
values: [2]
metric: fairness
set: {subcarriers: 4}
curves: {mm: my_mm, dual: my_dual, random: my_random}
