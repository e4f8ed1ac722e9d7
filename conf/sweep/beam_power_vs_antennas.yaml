title: "Beamforming: least transmit power against the number of antennas"
beyond_thesis: true
scenario: beamforming
setting: transmit_antennas
values: [4, 8, 16, 32, 64, 128, 256]
x_scale: log
y_scale: log
statistic: median  # With as many antennas as users, only the budget keeps zero forcing's mean finite.
# Users alike but for their angle and fading, and a budget that cuts off almost no draw. With
# shadowing, a mean of powers rests on the few weakest users.
set: {user_distance_m: 10, shadowing_db: 0, p_max_dbm: 60, min_rate: 1}
curves:
  certified: {algorithm: certified, label: Semidefinite relaxation}
  rate_optimal: rate_optimal
  zero_forcing: zero_forcing
  matched: matched
choices:
  shadowing_db: [0, 8]
  min_rate: [1, 4]
  rician_factor_db: [3, -30]
  rectifier: [linear, sms7630]
claims:
  - says: More antennas need less power.
    test: falls
    curves: [certified, zero_forcing]
  - says: With up to 8 antennas, the joint design needs the least power.
    test: beats
    curves: certified
    others: [rate_optimal, zero_forcing, matched]
    until: 8
  - says: With 256 antennas, zero forcing is within 5% of the optimum.
    test: equals
    curves: zero_forcing
    others: certified
    since: 256
    margin: 0.05
