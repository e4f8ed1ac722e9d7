title: "NOMA: sum rate over both minima"
kind: heatmap
scenario: noma
setting: min_harvest_dbm
values: -40:5:-20
family: {min_rate: [0, 1, 2, 3]}
size: two_columns
set: {realizations: 1000}
curves: {optimal: closed_form, tdma: time_sharing}
claims:
  - {says: A higher minimum harvest costs sum rate., test: falls, curves: optimal}
