title: "RIS: sum rate against the bits of a phase"
beyond_thesis: true
scenario: precoding_ris
setting: phase_bits
values: [1, 2, 3, 4]
set: {min_harvest_dbm: -27, realizations: 30}
curves:
  certified: {algorithm: certified, label: Joint ascent (certified)}
  sca: sca
  in_turn: in_turn
  random: random_phases
  none: no_surface
choices:
  surface_rician_factor_db: [3, 10]
claims:
  - says: More bits give more rate.
    test: rises
    curves: [certified, sca]
  - says: Even one bit beats random phases.
    test: beats
    curves: [certified, in_turn]
    others: random
