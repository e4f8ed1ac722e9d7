title: "Precoding: sum rate against the error of the channel estimate"
beyond_thesis: true
scenario: precoding_rayleigh
setting: csi_error
values: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3]
set: {transmit_antennas: 6, min_rate: 1, realizations: 500}
curves:
  margin: {algorithm: wmmse, label: "WMMSE, 3 dB margin", set: {csi_margin_db: 3}}
  wmmse: wmmse
  zero_forcing: zero_forcing
  certified: {algorithm: certified, label: Optimal for the estimate}
choices:
  transmit_antennas: [6, 8]
  csi_margin_db: [3, 6]
claims:
  - says: The rate falls as the error grows.
    test: falls
    curves: [certified, margin, wmmse, zero_forcing]
  - says: From an error of 0.05 on, a margin gains more from less outage than it costs.
    test: beats
    curves: margin
    others: wmmse
    since: 0.05
