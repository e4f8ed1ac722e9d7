title: "RIS: sum rate against the minimum harvest"
beyond_thesis: true
scenario: precoding_ris
setting: min_harvest_dbm
values: [-25, -20, -17, -14, -12, -10.5]
set: {realizations: 30}
curves:
  certified: {algorithm: certified, label: Joint ascent (certified)}
  sca: sca
  in_turn: in_turn
  random: random_phases
  none: no_surface
choices:
  surface_rician_factor_db: [3, 10]
claims:
  - says: More harvest leaves less rate.
    test: falls
    curves: [certified, random, none]
  - says: The surface widens the rate-energy region.
    test: beats
    curves: [certified, in_turn]
    others: none
