title: "NOMA: sum rate against the minimum rate, where all minima can be met"
scenario: noma
setting: min_rate
values: 0:0.5:4
average: common
caption: A higher minimum leaves only the better channels, which can make a mean rise.
set: {realizations: 1000}
curves: {optimal: closed_form, tdma: time_sharing}
claims:
  - {says: A higher minimum rate costs sum rate., test: falls, curves: [optimal, tdma]}
  - {says: With no minimum rate TDMA matches NOMA., test: equals, curves: tdma, others: optimal, until: 0}
