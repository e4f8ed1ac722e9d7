title: "Precoding: the rate-energy region"
beyond_thesis: true
scenario: precoding
setting: min_harvest_dbm
values: [-40, -20, -17, -15.2, -14, -13, -12.2, -11.5]
x_unit: µW
# A harvester at 3 m, mostly in line of sight, so that all realizations reach their limit together.
set:
  harvesters_per_cell: 1
  harvester_ring_m: [3, 3]
  user_distance_m: 400
  shadowing_db: 0
  rician_factor_db: 10
curves:
  certified: {algorithm: certified, label: Certified}
  wmmse: wmmse
  rzf: rzf
  zero_forcing: zero_forcing
  matched: matched
  sca: sca
choices:
  rician_factor_db: [10, 3]
  user_distance_m: [400, 100]
claims:
  - says: More harvest leaves less rate.
    test: falls
    curves: [certified, wmmse, zero_forcing]
  - says: Beams that lean towards the harvester beat fixed directions with an energy beam.
    test: beats
    curves: [certified, wmmse]
    others: [rzf, zero_forcing]
    since: -15.2
