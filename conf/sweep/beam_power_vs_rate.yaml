title: "Beamforming: least transmit power against the minimum rate"
beyond_thesis: true
scenario: beamforming
setting: min_rate
values: [0.5, 1, 1.5, 2, 3, 4, 6, 8, 10, 12]
y_scale: log
# Users alike but for their angle and fading, and a budget that cuts off almost no draw. With
# shadowing, a mean of powers rests on the few weakest users.
set: {user_distance_m: 10, shadowing_db: 0, p_max_dbm: 60}
curves:
  certified: {algorithm: certified, label: Semidefinite relaxation}
  rate_optimal: rate_optimal
  zero_forcing: zero_forcing
  matched: matched
choices:
  shadowing_db: [0, 8]
  transmit_antennas: [8, 16]
  min_harvest_dbm: [-30, -20]
  rectifier: [linear, sms7630]
claims:
  - says: The least power grows with the minimum rate.
    test: rises
    curves: certified
  - says: Up to 4 bit/s/Hz, beams designed for rate and harvest together need the least power.
    test: beats
    curves: certified
    others: [rate_optimal, zero_forcing, matched]
    until: 4
  - says: From 10 bit/s/Hz on, zero forcing is within 5% of the optimum.
    test: equals
    curves: zero_forcing
    others: certified
    since: 10
    margin: 0.05
  - says: No method needs less power under a higher minimum rate.
    test: never_falls
    curves: [certified, rate_optimal, zero_forcing]
