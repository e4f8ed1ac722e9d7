title: "NOMA: sum rate against the minimum rate, where all minima can be met"
scenario: noma
setting: min_rate
values: 0:0.5:4
average: solved
caption: At the highest minima only the best channels are left, so the means rise.
set: {realizations: 1000}
curves: {optimal: closed_form, tdma: time_sharing}
claims:
  - {says: A higher minimum rate costs sum rate., test: falls, curves: [optimal, tdma]}
  - {says: With no minimum rate TDMA is optimal., test: equals, curves: tdma, others: optimal, until: 0}
