title: "Precoding: harvest against the users' minimum rate"
beyond_thesis: true
scenario: precoding_harvest
setting: min_rate
values: [1, 2, 3, 4, 5, 6, 7]
# One antenna more than users, and two harvesters that are equally near.
set: {users_per_cell: 3, transmit_antennas: 4, harvester_ring_m: [3, 3], shadowing_db: 0}
y_unit: µW
curves:
  certified: {algorithm: certified, label: Energy beams cancelled}
  interfering: {algorithm: certified, label: Energy beams interfere, set: {energy_beams: interfering}}
  sca: {algorithm: sca, label: "Interfere, SCA", set: {energy_beams: interfering}}
  zero_forcing: {algorithm: zero_forcing, label: "Interfere, zero forcing", set: {energy_beams: interfering}}
choices:
  transmit_antennas: [4, 8]
claims:
  - says: A higher minimum rate leaves less harvest.
    test: falls
    curves: [certified, interfering]
  - says: Users that cancel the energy beams leave more harvest.
    test: beats
    curves: certified
    others: interfering
  - says: Beams that lean towards the harvesters beat zero forcing with an energy beam.
    test: beats
    curves: interfering
    others: zero_forcing
  - says: SCA comes within 1% of the optimum.
    test: equals
    curves: sca
    others: interfering
