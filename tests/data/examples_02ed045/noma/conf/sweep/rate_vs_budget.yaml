title: "NOMA: sum rate against the budget"
scenario: noma
setting: p_max_dbm
values: 28:2:44
set: {realizations: 1000}
curves: {optimal: closed_form, fixed: fixed_split, tdma: time_sharing}
claims:
  - {says: NOMA beats TDMA., test: beats, curves: optimal, others: tdma}
  - {says: Choosing each split beats a fixed one., test: beats, curves: optimal, others: fixed}
