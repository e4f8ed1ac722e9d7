scenario: ch4
setting: p_max_dbm
values: [30]
set: {problem: "capped.py:Capped", cells: 2, subcarriers: 4}
curves: {mm: mm}
