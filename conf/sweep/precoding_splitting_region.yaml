title: "The rate-energy region: power splitting against separate receivers"
beyond_thesis: true
caption: >-
  Three users either harvest themselves, or have three harvesters at the same distance beside them.
scenario: precoding_splitting
setting: min_user_harvest_dbm
values: [-40, -25, -22, -20.5, -19.5, -18.5, -18]
x_unit: µW
x_label: Minimum harvest of each (µW)
# Mostly line of sight, so that all realizations reach their limit together.
set:
  users_per_cell: 3
  transmit_antennas: 6
  user_distance_m: 3
  shadowing_db: 0
  rician_factor_db: 10
curves:
  certified: {algorithm: certified, label: Power splitting}
  interfering:
    algorithm: certified
    label: Power splitting, energy beams interfere
    set: {energy_beams: interfering}
  separate:
    algorithm: certified
    label: Separate receivers
    set:
      harvesters_per_cell: 3
      harvester_ring_m: [3, 3]
      min_harvest_dbm: ${scenario.min_user_harvest_dbm}
      receiver: separate
      noise_dbm: -50  # The decoder's, which is nearly all of a splitting user's noise.
choices:
  rician_factor_db: [10, 3]
claims:
  - says: More harvest leaves less rate.
    test: falls
    curves: [certified, separate]
  - says: From 3 µW on, separate receivers reach a higher rate.
    test: beats
    curves: separate
    others: certified
    since: -25
