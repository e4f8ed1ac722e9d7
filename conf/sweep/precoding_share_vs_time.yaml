title: "Precoding: each method's share of the optimum against its time"
beyond_thesis: true
caption: >-
  Along a curve there are ${scenario.users_per_cell} users. The base station has
  ${scenario.transmit_antennas} antennas. The SNR is ${scenario.snr_db} dB.
scenario: precoding_rayleigh
setting: users_per_cell
values: [2, 3, 4, 6, 8]
set: {transmit_antennas: 8}
x_metric: seconds
x_unit: ms
x_scale: log
gain_over: certified
y_unit: share
y_label: Share of the certified objective (%)
curves:
  wmmse: wmmse
  rzf: rzf
  zero_forcing: zero_forcing
  matched: matched
  sca: sca
  rzf_equal: rzf_equal
  zero_forcing_equal: zero_forcing_equal
  certified: {algorithm: certified, label: Certified, color: black, line: solid, marker: x}
choices:
  snr_db: [10, 0, 30]
claims:
  - says: With up to 4 users, WMMSE and SCA are within 1% of the optimum.
    test: equals
    curves: [wmmse, sca]
    others: certified
    until: 4
  - says: With 8 users, the certified beams beat all fixed directions.
    test: beats
    curves: certified
    others: [rzf, zero_forcing, matched]
    since: 8
