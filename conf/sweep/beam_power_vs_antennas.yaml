title: "Beamforming: least transmit power against the number of antennas"
beyond_thesis: true
scenario: beamforming
setting: transmit_antennas
values: [4, 8, 16, 32, 64, 128, 256]
x_scale: log
y_scale: log
bands: paired
curves:
  certified: {algorithm: certified, label: Semidefinite relaxation}
  rate_optimal: rate_optimal
  zero_forcing: zero_forcing
  matched: matched
choices:
  min_rate: [4, 1]
  rician_factor_db: [3, -30]
  rectifier: [linear, sms7630]
claims:
  - says: More antennas need less power.
    test: falls
    curves: [certified, zero_forcing]
  - says: With up to 8 antennas, the joint design needs less power than either baseline.
    test: beats
    curves: certified
    others: [rate_optimal, zero_forcing]
    until: 8
  - says: With 256 antennas, zero forcing is within 5% of the optimum.
    test: equals
    curves: zero_forcing
    others: certified
    since: 256
    margin: 0.05
