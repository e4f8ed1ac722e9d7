title: "RIS: sum rate against the number of elements"
beyond_thesis: true
scenario: precoding_ris
setting: elements
values: [10, 25, 50, 100, 200]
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
  - says: More elements give more rate.
    test: rises
    curves: [certified, in_turn]
  - says: Chosen phases beat random ones, and no surface.
    test: beats
    curves: [certified, in_turn]
    others: [random, none]
  - says: Moving the phases and the beams together beats 50 rounds of moving them in turn.
    test: beats
    curves: [certified, sca]
    others: in_turn
