title: My method beside the thesis's
scenario: ch5_physical
setting: p_max_dbm
values: [0, 10, 20]
set: {realizations: 10}
curves:
  mm: mm
  take_turns: take_turns
claims:
  - {says: Taking turns is more efficient than Algorithm 6., test: beats, curves: take_turns, others: mm}
